// What depends on the compiler and its flags, and what keeps files with different flags apart.
#pragma once

#if defined(_MSC_VER) && !defined(__clang__)
#error "lars needs the vector extensions of GCC or Clang: on Windows, use clang-cl or MinGW"
#endif
#ifdef __FAST_MATH__
#error "lars relies on IEEE arithmetic: compile it without -ffast-math"
#endif

// GCC 12 reports the deliberately undefined registers in its own AVX-512 intrinsics.
#pragma GCC diagnostic push
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif
#include <Eigen/Core>
#pragma GCC diagnostic pop

#if !EIGEN_VERSION_AT_LEAST(3, 4, 0)
#error "lars needs Eigen 3.4 or later"
#endif

// The target lars::compiled defines LARS_COMPILED for its users, who then see only the declarations
// of the entry points. cpp/src/lars.cpp holds their definitions, which are otherwise inline.
#ifndef LARS_ENTRY_POINT
#define LARS_ENTRY_POINT inline
#endif

// The private code has the vector width of the file that includes it, so each instruction set has a
// namespace of its own. Every later `namespace lars::detail` reopens the one declared here.
#if defined(__AVX512F__)
#define LARS_TARGET isa_avx512
#elif defined(__AVX__) && defined(__FMA__)
#define LARS_TARGET isa_avx_fma
#elif defined(__AVX__)
#define LARS_TARGET isa_avx
#else
#define LARS_TARGET isa_baseline
#endif

// Eigen's vectors are allocated and aligned in a way that depends on the flags too. A vector that
// is made in one way and freed in another corrupts the heap. The linker merges Eigen's functions,
// so that can happen even if no vector passes from one file to another.
#if EIGEN_MALLOC_ALREADY_ALIGNED || EIGEN_DEFAULT_ALIGN_BYTES == 0
#define LARS_ALLOCATOR (-1)
#else
#define LARS_ALLOCATOR EIGEN_MAX_ALIGN_BYTES
#endif
#ifdef _MSC_VER
#pragma detect_mismatch("lars_EIGEN_MAX_ALIGN_BYTES", EIGEN_MAKESTRING(LARS_ALLOCATOR))
#endif

namespace lars {

inline namespace LARS_TARGET {
namespace detail {}
}  // namespace LARS_TARGET

namespace detail_linkage {

/// The linker keeps one copy for each allocator, and refuses a program that has the label twice.
template <int Allocator>
[[gnu::noinline]] void declare_allocator() {
#if defined(__ELF__) && defined(__x86_64__)
  __asm__(
      ".globl lars_files_with_different_flags_need_the_same_EIGEN_MAX_ALIGN_BYTES_64\n"
      ".hidden lars_files_with_different_flags_need_the_same_EIGEN_MAX_ALIGN_BYTES_64\n"
      "lars_files_with_different_flags_need_the_same_EIGEN_MAX_ALIGN_BYTES_64:");
#endif
}

}  // namespace detail_linkage

namespace detail {

/// All files that destroy an object with this member must allocate alike, or they do not link.
struct AllocatorCheck {
  AllocatorCheck() = default;
  AllocatorCheck(const AllocatorCheck&) = default;
  AllocatorCheck& operator=(const AllocatorCheck&) = default;
  ~AllocatorCheck() { detail_linkage::declare_allocator<LARS_ALLOCATOR>(); }
};

}  // namespace detail
}  // namespace lars
