// The active set and the block factor alone, against dense linear algebra.
#include <vector>

#include "check.hpp"
#include "lars/data/detail/triangle.hpp"
#include "lars/path/detail/orthogonal_set.hpp"
#include "lars/path/detail/reduced_set.hpp"
#include "problems.hpp"

namespace active_set_tests {

using namespace lars::detail;
using check::Data, check::Index, check::Matrix, check::near, check::Vector;

constexpr Index kColumns = 40;

/// A standardised problem, and a task that gives every column the weight one.
struct Fixture {
  Context context{lars::Execution{}};
  Data given = check::correlated(90, kColumns, 1);
  lars::VectorView y = given.y;
  Sample sample = make_sample(given.x, {});
  Problem problem = make_problem(sample, y, true, true, context);
  DataAccess data{problem, context};
  Vector weights = Vector::Ones(kColumns), ridges = Vector::Constant(kColumns, 0.01);
  Task task{weights, ridges, Rule::of(lars::Method::lasso), {}, {}, 1, kColumns};
  Matrix gram = Matrix(kColumns, kColumns);

  Fixture() {
    const std::vector<Index> all = sequence(kColumns);
    data.inner_products().products(all, all, gram.data(), kColumns);
    gram.diagonal() += ridges;
  }

  /// Checks G_AA d = s and a = G_.A d, where `d` has the direction of every active column.
  void check_direction(const Vector& d, const std::vector<ActiveColumn>& head,
                       const ActiveSet& set) const {
    const Vector rates = gram.lazyProduct(d);
    for (const auto* active : {&head, &set.active()}) {
      for (const ActiveColumn& a : *active) CHECK(std::abs(rates[a.column] - a.weight) < 1e-12);
    }
    for (Index at = 0; at < set.inactive().size(); ++at) {
      CHECK(std::abs(rates[set.inactive().columns[at]] - set.inactive().rates[at]) < 1e-12);
    }
  }
};

/// Lets some columns enter and some leave, at lambda = 1.
void shuffle(ActiveSet& set, Index round) {
  for (Index k = 0; k < 5; ++k) {
    const Index at = (7 * k + round) % set.inactive().size();
    set.enter(at, set.try_pivot(at), 1, 1);
    if (k % 2 == 1) set.leave((k + round) % set.size(), 1, 1);
  }
}

Vector own_direction(ActiveSet& set) {
  Vector d = Vector::Zero(kColumns);
  for (Index i = 0; i < set.size(); ++i) d[set.active()[i].column] = set.direction()[i];
  return d;
}

TEST_CASE("steps on the trailing block are steps on the whole factor") {
  Fixture f;
  BlockFactor factor(f.data.inner_products(), f.task, 0, f.context);
  ReducedSet set(factor, f.data, f.task, f.context);
  factor.start({{3, 1, 0.5}, {9, -1, -0.25}});
  for (Index round = 0; round < 8; ++round) {
    CAPTURE(round);
    factor.evict([&](const InactiveColumn& column) { return column.column % 5 == round % 5; });
    std::vector<InactiveColumn> added;
    for (Index j = 0; j < kColumns; ++j) {
      if (!factor.holds(j) && j % 5 != round % 5)
        added.push_back({j, 1, 0, f.problem.target.correlations[j]});
    }
    factor.add(added);
    factor.count_steps(200);
    std::vector<Index> at_risk;
    for (Index i = round % 3; i < factor.size(); i += 3) at_risk.push_back(i);
    set.open(factor.split(at_risk), {});
    shuffle(set, round);

    // One unit of lambda along the direction, from which `expand` recovers the rest of it.
    Vector d = own_direction(set);
    Trace step;
    for (const ActiveColumn& a : set.active()) step.solutions.add(a.column, d[a.column]);
    step.solutions.close(0);
    step.knots.emplace_back();
    Panel changes;
    set.expand(step, 1, changes);
    for (Index i = 0; i < factor.size(); ++i) d[factor.active_columns()[i]] = changes(0, i);
    f.check_direction(d, factor.active(), set);
    factor.join(set, [&](Index column) { return set.above(column); });
  }
  CHECK(factor.size() == 26);
}

TEST_CASE("the orthogonal set gives the same directions, and the residual's correlations") {
  Fixture f;
  Checkpoint start;
  start.point.knots = 1;
  start.point.lambda = 1;
  start.active = {{3, 1, 0, 0.5}, {9, -1, 0, -0.25}};
  start.stopped = {{4, 1, 0.125}};
  Vector coefs = Vector::Zero(kColumns);
  coefs(std::vector<Index>{3, 9, 4}) = Eigen::Vector3d(0.5, -0.25, 0.125);
  const Vector correlations = f.problem.target.correlations - f.gram.lazyProduct(coefs);
  OrthogonalSet set(standardised_triangle(f.problem, f.context), f.task, start, f.context);
  for (Index round = 0; round < 8; ++round) {
    CAPTURE(round);
    shuffle(set, round);
    f.check_direction(own_direction(set), {}, set);
    set.move_correlations(0, 1);
    const InactiveSet& inactive = set.inactive();
    CHECK(near(Eigen::Map<const Vector>(inactive.correlations.data(), inactive.size()),
               correlations(inactive.columns), 1e-12));
  }
}

}  // namespace active_set_tests
