// Reduces a Newton step to the few coefficients that may enter or leave the active set.
//
// R'R is the Hessian M of a basis of columns, and h holds their slopes. E are columns that may
// enter, and L are columns of the basis that may leave. The other coefficients stay free, so they
// can be eliminated. With
//
//     V = R'^-1 M_(basis, E and L),   z = R'^-1 h,   Q an orthonormal basis of R'^-1 I_L,
//
// the projection P = I - Q Q' removes L from the basis without changing R. What is left is a
// problem in E and L alone, with the Hessian M - V'P V, whose correlations are lower by V'P z. Once
// it has given their step d, the step of the other coefficients is R^-1 P (z - V d).
//
// The columns of V for L are those of R itself, so their part of M - V'V is zero.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/data/detail/inner_products.hpp"
#include "lars/linalg/detail/shared_solve.hpp"

namespace lars::detail {

/// The reduced problem's variables are E, followed by L in the order in which it was added.
class SchurComplement {
 public:
  /// `diagonal` is what M adds to the inner product of each entering column with itself. `leaving`
  /// holds positions in the basis.
  SchurComplement(const Cholesky& factor, InnerProducts& source, Ids basis, const double* slopes,
                  Ids entering, const double* diagonal, Ids leaving, Context& context)
      : factor_(factor),
        context_(context),
        size_(basis.size),
        entering_(entering.size),
        slopes_(slopes),
        solved_(size_, entering_ + 1),
        corner_(entering_ + 1, entering_ + 1) {
    Panel sides(entering_ + 1 + leaving.size, size_);
    source.products(entering, basis, sides.col(0), sides.stride());
    for (Index i = 0; i < size_; ++i) sides(entering_, i) = slopes[i];
    for (Index l = 0; l < leaving.size; ++l) sides(entering_ + 1 + l, leaving[l]) = 1;
    solve_transposed_shared(factor, sides, context);
    copy_lanes(sides, 0, entering_ + 1, solved_, 0);

    for (Index e = 0; e <= entering_; ++e) v_.push_back(solved_.col(e));
    multiply_transposed(v_, v_, size_, corner_);
    Panel products(entering_, entering_);
    source.products(entering, entering, products.col(0), products.stride());
    for (Index e = 0; e < entering_; ++e) {
      products(e, e) += diagonal[e];
      corner_.vector(e).head(entering_) = products.vector(e) - corner_.vector(e).head(entering_);
    }
    project_out(leaving, sides, entering_ + 1);
  }

  /// Adds these positions in the basis to L.
  void add_leaving(Ids leaving) {
    Panel sides(leaving.size, size_);
    for (Index l = 0; l < leaving.size; ++l) sides(l, leaving[l]) = 1;
    solve_transposed_shared(factor_, sides, context_);
    project_out(leaving, sides, 0);
  }

  Index variables() const { return entering_ + length(leaving_); }

  /// Returns the reduced Hessian, and turns the variables' correlations into the reduced ones.
  Panel reduce(double* correlations) {
    const Index count = length(leaving_);
    projections_ = Panel(count, variables() + 1);
    multiply_transposed(q_, v_, size_, projections_);
    // Q'z goes last. Each column of R is orthogonal to the columns of Q before its own.
    projections_.vector(variables()).swap(projections_.vector(entering_));
    for (Index l = 0; l < count; ++l) {
      for (Index i = l; i < count; ++i) {
        projections_(i, entering_ + l) = dot(q_[i], factor_.column(leaving_[l]), leaving_[l] + 1);
      }
    }
    std::vector<const double*> w(variables() + 1);
    for (Index j = 0; j <= variables(); ++j) w[j] = projections_.col(j);
    Panel hessian(variables() + 1, variables() + 1);
    multiply_transposed(w, w, count, hessian);
    for (Index j = 0; j < variables(); ++j) {
      if (j < entering_) hessian.vector(j).head(entering_) += corner_.vector(j).head(entering_);
      const double known = j < entering_ ? corner_(j, entering_) : slopes_[leaving_[j - entering_]];
      correlations[j] += hessian(j, variables()) - known;
    }
    return hessian;
  }

  /// Given the variables' step, returns that of the basis. Its entries for L mean nothing.
  Buffer<double> expand(const Vector& step) const {
    Buffer<double> x(round_up(size_ + 1, kPad));
    std::copy_n(v_.back(), size_, x.data());
    accumulate(Scattered{v_.data()}, entering_, {step.data(), 1, 0}, -1.0, 0, size_, x.data());
    Vector along = projections_.vector(variables());
    for (Index j = 0; j < variables(); ++j) along -= step[j] * projections_.vector(j);
    accumulate(Scattered{q_.data()}, length(q_), {along.data(), 1, 0}, -1.0, 0, size_, x.data());
    solve_shared(factor_, x.data(), context_);
    return x;
  }

  /// Appends the chosen variables of E to `factor`, which is the constructor's. Stops and returns
  /// false at a squared pivot that is not above `least`.
  bool append_to(Cholesky& factor, Ids chosen, double least) const {
    Cholesky corner(chosen.size);
    Buffer<double> above(round_up(size_ + chosen.size + 1, kPad));
    Buffer<double> tail(round_up(chosen.size + 1, kPad));
    for (Index q = 0; q < chosen.size; ++q) {
      for (Index i = 0; i < q; ++i) tail[i] = corner_(chosen[i], chosen[q]);
      corner.solve_transposed(tail.data());
      const double square =
          corner_(chosen[q], chosen[q]) - Eigen::Map<Vector>(tail.data(), q).squaredNorm();
      if (!(square > least)) return false;
      corner.append(tail.data(), std::sqrt(square));
      std::copy_n(v_[chosen[q]], size_, above.data());
      std::copy_n(tail.data(), q, above.data() + size_);
      factor.append(above.data(), std::sqrt(square));
    }
    return true;
  }

 private:
  using Vectors = std::vector<const double*>;

  /// Turns `count` lanes of `sides`, from `first` on, into columns of `out`, from `to` on.
  void copy_lanes(const Panel& sides, Index first, Index count, Panel& out, Index to) const {
    context_.share(32 * static_cast<double>(size_ * count), size_, kPad,
                   [&](Index begin, Index end, int /*part*/) {
                     for (Index top = begin; top < end; top += kPad) {
                       const Index bottom = std::min(end, top + kPad);
                       for (Index q = 0; q < count; ++q) {
                         for (Index i = top; i < bottom; ++i) out(i, to + q) = sides(first + q, i);
                       }
                     }
                   });
  }

  /// Adds A'B to `out`, for vectors of this size.
  void multiply_transposed(const Vectors& a, const Vectors& b, Index size, Panel& out) const {
    if (size == 0) return;
    const double work = static_cast<double>(a.size() * b.size()) * static_cast<double>(size);
    context_.share(work, length(a), kPad, [&](Index first, Index last, int /*part*/) {
      add_dots(a.data() + first, last - first, b.data(), length(b), size,
               Table{out.col(0) + first, 1, out.stride()});
    });
  }

  /// Extends Q by Gram and Schmidt's method. A second pass is needed only if the first cancels.
  void project_out(Ids leaving, const Panel& sides, Index first) {
    if (leaving.size == 0) return;
    Panel& block = blocks_.emplace_back(size_, leaving.size);
    copy_lanes(sides, first, leaving.size, block, 0);
    std::vector<double> along;
    for (Index l = 0; l < leaving.size; ++l) {
      double* y = block.col(l);
      double square = dot(y, y, size_);
      for (int pass = 0; pass < 2; ++pass) {
        along.clear();
        for (const double* q : q_) along.push_back(dot(q, y, size_));
        accumulate(Scattered{q_.data()}, length(q_), {along.data(), 1, 0}, -1.0, 0, size_, y);
        const double before = std::exchange(square, dot(y, y, size_));
        if (4 * square > before) break;
      }
      block.vector(l) *= 1 / std::sqrt(square);
      q_.push_back(y);
      leaving_.push_back(leaving[l]);
    }
  }

  const Cholesky& factor_;
  Context& context_;
  Index size_, entering_;
  const double* slopes_;
  std::vector<Index> leaving_;
  Panel solved_;               // the columns of V for E, and then z
  Panel corner_;               // M - V'V for E, bordered by V'z
  std::vector<Panel> blocks_;  // of Q
  Vectors v_, q_;              // the columns of solved_ and of Q
  Panel projections_;          // Q'V, and then Q'z
};

}  // namespace lars::detail
