// Linear constraints C b = 0, imposed by a change of basis.
#pragma once

#include <utility>

#include "lars/linalg/detail/null_space.hpp"
#include "lars/ridge/detail/penalty_root.hpp"

namespace lars::detail::ridge {

class Constraints {
 public:
  /// Checks C, which may have no rows, against the p columns of X.
  Constraints(Context& context, const Matrix& c, Index p) {
    if (c.rows() == 0) return;
    require(c.cols() == p, "constraints has ", c.cols(), " columns, but needs ", p,
            ": one per column of X");
    require_finite_matrix(c, "constraints");
    rows_ = unit_rows(panel_of(c));
    rank_ = p - null_vectors(context, copy_of(rows_)).cols();
  }

  /// A basis of the part of this basis's span that meets the constraints. Each independent row is
  /// solved for one coordinate. Rows count as independent if they are so in the caller's units or
  /// in those of the basis.
  Panel restrict(Context& context, Panel basis) const {
    if (rank_ == 0) return basis;
    return product(context, basis,
                   null_vectors(context, unit_rows(product(context, rows_, basis))));
  }

 private:
  /// A row that is this close to a combination of the others, relative to its size, repeats them.
  static constexpr double kRedundant = 1e-10;

  static Panel unit_rows(const Panel& rows) {
    Panel columns = transposed(rows);
    for (Index i = 0; i < columns.cols(); ++i) {
      const double largest = columns.vector(i).cwiseAbs().maxCoeff();
      if (largest > 0) columns.vector(i) /= largest;
    }
    return transposed(columns);
  }

  Panel null_vectors(Context& context, Panel rows) const {
    ColumnDependence split = column_dependence(context, std::move(rows), kRedundant, rank_);
    require(!split.dependent.empty(), "constraints leave no freedom: they have rank ",
            split.independent.size(), ", which sets all the coefficients to zero");
    return std::move(split.null_vectors);
  }

  Panel rows_;
  Index rank_ = 0;
};

}  // namespace lars::detail::ridge
