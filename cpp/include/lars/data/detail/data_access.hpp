// One fit's access to its problem, whether that holds X'X or reads X.
#pragma once

#include <memory>

#include "lars/data/detail/problem.hpp"

namespace lars::detail {

class DataAccess {
 public:
  DataAccess(const Problem& problem, Context& context)
      : problem_(problem), reader_(problem.gram ? nullptr : problem.design->reader(context)) {}

  const Problem& problem() const { return problem_; }
  Index cols() const { return problem_.scaling().cols(); }

  InnerProducts& inner_products() const {
    return reader_ ? *reader_ : static_cast<InnerProducts&>(*problem_.gram);
  }
  /// The relative rounding error of the inner products.
  double precision() const { return reader_ ? kEpsilon : problem_.gram->precision(); }
  /// The numbers that are read to form one inner product.
  double product_cost() const { return reader_ ? problem_.design->column_cost() : 1; }

  /// Announces the columns that the coming calls will mostly be about.
  void hold(Ids columns) const {
    if (reader_) reader_->hold(columns);
  }

  /// Null if the problem holds X'X.
  Reader* reader() const { return reader_.get(); }

 private:
  const Problem& problem_;
  std::unique_ptr<Reader> reader_;
};

}  // namespace lars::detail
