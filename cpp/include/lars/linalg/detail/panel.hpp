// Aligned, zero-filled storage for the kernels.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>
#include <utility>

#include "lars/core/detail/system.hpp"
#include "lars/linalg/detail/simd.hpp"

#ifdef __SANITIZE_ADDRESS__
#define LARS_ADDRESS_SANITIZER
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define LARS_ADDRESS_SANITIZER
#endif
#endif
#ifdef LARS_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#endif

namespace lars::detail {

/// Makes AddressSanitizer report any use of these bytes.
inline void forbid_access([[maybe_unused]] const void* first, [[maybe_unused]] std::size_t bytes) {
#ifdef LARS_ADDRESS_SANITIZER
  __asan_poison_memory_region(first, bytes);
#endif
}

/// Zeros that start on a cache line. Large ones take no memory until they are written.
template <class Scalar>
class Buffer {
 public:
  Buffer() = default;

  /// Pass `zeroed = false` if every value will be written before it is read.
  explicit Buffer(Index count, bool zeroed = true) : size_(count) {
    constexpr std::size_t kLine = 64;
    const std::size_t bytes = static_cast<std::size_t>(count) * sizeof(Scalar);
    // Clearing the spare bytes of a zeroed block could cost more than whole huge pages save.
    const bool huge = !zeroed && bytes >= kHugePage;
    const std::size_t boundary = huge ? kHugePage : kLine;
    const std::size_t total = bytes + (huge ? kHugePage + kHugePage / 2 : kLine);
    std::size_t space = total;
    block_.reset(zeroed ? std::calloc(space, 1) : std::malloc(space));
    void* start = block_.get();
    if (start == nullptr) throw std::bad_alloc();
    data_ = static_cast<Scalar*>(std::align(boundary, bytes, start, space));
    if (huge || bytes >= 2 * kHugePage)
      prefer_huge_pages(data_, std::min(space, bytes + kHugePage / 2));
    // The spare bytes on either side would otherwise hide an overrun.
    forbid_access(block_.get(), total - space);
    forbid_access(data_ + count, space - bytes);
  }

  Buffer(Buffer&& other) noexcept { *this = std::move(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    block_ = std::move(other.block_);
    data_ = std::exchange(other.data_, nullptr);
    size_ = std::exchange(other.size_, 0);
    return *this;
  }
  ~Buffer() = default;

  Index size() const { return size_; }
  Scalar* data() { return data_; }
  const Scalar* data() const { return data_; }
  Scalar& operator[](Index i) { return data_[i]; }
  Scalar operator[](Index i) const { return data_[i]; }

  /// Makes room for `count` values and keeps the present ones.
  void reserve(Index count) {
    if (count <= size_) return;
    Buffer wider(std::max(count, size_ + size_ / 2));
    std::copy_n(data_, size_, wider.data_);
    *this = std::move(wider);
  }

 private:
  struct Free {
    void operator()(void* block) const { std::free(block); }
  };
  std::unique_ptr<void, Free> block_;
  Scalar* data_ = nullptr;
  Index size_ = 0;
};

/// A matrix whose columns start on cache lines and are padded with zeros to a multiple of kPad.
class Panel {
 public:
  Panel() = default;
  /// Pass `zeroed = false` if every value, padding included, will be written before it is read.
  Panel(Index rows, Index cols, bool zeroed = true)
      : rows_(rows), cols_(cols), stride_(stride_for(rows)), values_(stride_ * cols, zeroed) {}

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  Index stride() const { return stride_; }
  double* col(Index j) { return values_.data() + j * stride_; }
  const double* col(Index j) const { return values_.data() + j * stride_; }
  double& operator()(Index i, Index j) { return col(j)[i]; }
  double operator()(Index i, Index j) const { return col(j)[i]; }
  Eigen::Map<Vector> vector(Index j) { return {col(j), rows_}; }
  Eigen::Map<const Vector> vector(Index j) const { return {col(j), rows_}; }

  /// Makes room for this shape and keeps the present values.
  void reserve(Index rows, Index cols) {
    if (rows <= rows_ && cols <= cols_) return;
    Panel wider(rows <= rows_ ? rows_ : std::max(rows, rows_ + rows_ / 4),
                cols <= cols_ ? cols_ : std::max(cols, cols_ + cols_ / 2));
    for (Index j = 0; j < cols_; ++j) std::copy_n(col(j), rows_, wider.col(j));
    *this = std::move(wider);
  }

  /// The same for scratch space: the values and the padding are undefined afterwards.
  void make_room(Index rows, Index cols) {
    if (rows <= rows_ && cols <= cols_) return;
    rows = rows <= rows_ ? rows_ : std::max(rows, rows_ + rows_ / 2);
    cols = cols <= cols_ ? cols_ : std::max(cols, cols_ + cols_ / 2);
    *this = {};  // first, so that its memory can be used again
    *this = Panel(rows, cols, false);
  }

 private:
  /// An odd number of cache lines, so that the entries of a row fall into different cache sets.
  static Index stride_for(Index rows) { return (ceil_div(rows, kPad) | 1) * kPad; }

  Index rows_ = 0, cols_ = 0, stride_ = 0;
  Buffer<double> values_;
};

}  // namespace lars::detail
