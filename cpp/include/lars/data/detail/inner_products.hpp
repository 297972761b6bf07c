// What the solvers may ask of the data. Every column has length one, or zero if it is constant.
#pragma once

#include <memory>

#include "lars/core/detail/context.hpp"
#include "lars/data/detail/sample.hpp"
#include "lars/linalg/detail/kernels.hpp"

namespace lars::detail {

class InnerProducts {
 public:
  virtual ~InnerProducts() = default;

  /// out[i + q * stride] = z_a[i] . z_b[q].
  virtual void products(Ids a, Ids b, double* out, Index stride) = 0;
};

/// The inner products G of all columns, in a form that is smaller than the full matrix.
class GramOperator : public InnerProducts {
 public:
  /// out = G x.
  virtual void multiply(const double* x, double* out) = 0;
  /// The numbers that this reads.
  virtual double cost() const = 0;
};

/// Inner products of every column with a few vectors of length one.
struct Estimates {
  static constexpr int kVectors = 4;
  static constexpr Index kGroup = 32;  ///< each run of values is padded to a multiple of this

  explicit Estimates(Index cols) : stride(round_up(cols, kGroup)), values(kVectors * stride) {}

  Index stride;
  Buffer<float> values;           ///< column j and vector q at j + q * stride
  const float* errors = nullptr;  ///< for each column, a bound on the error of its values
  /// If this is finite, a column's error is the inner product of the vector with a fixed error
  /// vector of that column, plus at most this much rounding. See screening/detail/calibration.hpp.
  double rounding = kInfinity;
};

/// One fit's access to X. Vectors have a padded entry per row, and include the roots of the
/// weights.
class Reader : public InnerProducts {
 public:
  /// Announces the columns that the coming calls will mostly be about.
  virtual void hold(Ids /*columns*/) {}

  /// out[i + q * stride] = z_a[i] . vectors[q].
  virtual void correlate(Ids a, Scattered vectors, Index count, double* out, Index stride) = 0;

  /// Vector q, at out + q * stride, becomes `start` less the sum over i of factors(i, q) z_a[i].
  /// A single vector may be `start` itself.
  virtual void subtract(const double* start, Ids a, Multipliers factors, Index count, double* out,
                        Index stride) = 0;

  /// Announces columns that will be multiplied with single vectors many times over. Returns whether
  /// the reader has prepared them, and so offers the two methods below.
  virtual bool pack(Ids /*columns*/) { return false; }
  /// out[i] = z_i . vector, for the packed columns.
  virtual void correlate_packed(const double* /*vector*/, double* /*out*/) {}
  /// out = minus the sum of factors[i] z_i, for the packed columns.
  virtual void subtract_packed(const double* /*factors*/, double* /*out*/) {}

  /// One cheap pass over all columns, for Estimates::kVectors vectors.
  virtual void estimate(Scattered vectors, Estimates& out) = 0;
};

/// X with its column statistics. It does not change, so fits on several threads can share it.
class Design {
 public:
  virtual ~Design() = default;
  virtual std::unique_ptr<Reader> reader(Context& context) const = 0;

  /// Null unless a product with G is cheaper in such a form than by reading X.
  virtual std::unique_ptr<GramOperator> compact_gram(Context& /*context*/) const { return nullptr; }

  const Scaling& scaling() const { return scaling_; }
  /// Including those of weight zero.
  Index rows() const { return rows_; }
  /// The square roots of the weights, padded.
  const double* roots() const { return roots_.data(); }
  /// The mean cost of reading a column, in numbers.
  virtual double column_cost() const = 0;
  /// The same for a screening pass, in bytes.
  virtual double pass_cost() const = 0;

 protected:
  Design(const Sample& sample, bool intercept)
      : rows_(sample.rows()),
        roots_(sample.weights.roots()),
        scaling_{sample.weights.used(), sample.x.cols(), intercept, sample.columns, {}} {}

  Index rows_;
  Buffer<double> roots_;  // of the weights
  Scaling scaling_;
};

}  // namespace lars::detail
