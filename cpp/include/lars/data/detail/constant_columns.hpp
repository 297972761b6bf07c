// Finds the columns of X that are constant but for rounding. Their moments rule out nearly all
// columns, and only the rest are read again.
#pragma once

#include <algorithm>
#include <vector>

#include "lars/data/detail/moments.hpp"
#include "lars/data/detail/open_source.hpp"

namespace lars::detail {

/// The constants that the sample's column suspects[k] could be in group g, at k * groups + g.
inline std::vector<Constants> find_constants(const Sample& sample, Ids suspects, Ids labels,
                                             Index groups, Context& context) {
  if (suspects.size == 0) return {};
  constexpr Index kRows = 1024, kColumns = 64;
  const auto source = open_source(sample.x);
  std::vector<ValueRange> ranges(suspects.size * groups);
  Panel block(std::min(kRows, sample.rows()), std::min(kColumns, suspects.size));
  for (Index first = 0; first < suspects.size; first += kColumns) {
    std::vector<Index> columns(std::min(kColumns, suspects.size - first));
    for (Index k = 0; k < length(columns); ++k) columns[k] = sample.columns[suspects[first + k]];
    for (Index top = 0; top < sample.rows(); top += kRows) {
      context.poll();
      const Index count = std::min(kRows, sample.rows() - top);
      source->copy_columns(columns, top, count, block);
      for (Index k = 0; k < length(columns); ++k) {
        add_to_ranges(block.col(k), top, count, sample.weights, labels,
                      &ranges[(first + k) * groups]);
      }
    }
  }
  std::vector<Constants> found;
  found.reserve(ranges.size());
  for (const ValueRange& range : ranges) found.push_back(range.constants(source->precision()));
  return found;
}

/// Gives a spread of zero to the columns that are constant but for rounding, and returns them.
/// Without an intercept they are real columns, and stay.
inline std::vector<Index> flatten_constants(const Sample& sample, Scaling& scaling,
                                            Context& context) {
  std::vector<Index> suspects, flattened;
  for (Index j = 0; j < sample.cols() && scaling.intercept; ++j) {
    const Location& at = scaling.locations[j];
    if (at.spread > 0 && may_be_constant(at.origin + at.offset, at.spread)) suspects.push_back(j);
  }
  const std::vector<Constants> found = find_constants(sample, suspects, {}, 1, context);
  for (Index k = 0; k < length(suspects); ++k) {
    if (!found[k].any()) continue;
    scaling.locations[suspects[k]].spread = 0;
    flattened.push_back(suspects[k]);
  }
  return flattened;
}

/// Fills in `constants` in the moments of each group of rows.
inline void note_constants(const Sample& sample, const VectorView& y, Ids labels,
                           std::vector<Moments>& parts, Context& context) {
  const Index cols = sample.cols(), groups = length(parts);
  const double precision = precision_of(sample.x);
  std::vector<Index> suspects;
  for (Moments& part : parts) part.constants.resize(part.rows > 0 ? cols + 1 : 0);
  for (Index j = 0; j <= cols; ++j) {
    bool suspect = false;
    for (Moments& part : parts) {
      if (part.rows == 0) continue;
      const double mean = part.locations[j].mean(), rms = part.rms(j);
      if (rms == 0) part.constants[j] = Constants::of(mean, mean, j < cols ? precision : kEpsilon);
      suspect = suspect || (rms > 0 && may_be_constant(mean, rms));
    }
    if (suspect) suspects.push_back(j);
  }
  const bool with_y = !suspects.empty() && suspects.back() == cols;
  std::vector<Constants> found = find_constants(
      sample, Ids(suspects).slice(0, length(suspects) - (with_y ? 1 : 0)), labels, groups, context);
  if (with_y) {
    std::vector<ValueRange> ranges(groups);
    add_to_ranges(y.data(), 0, y.size(), sample.weights, labels, ranges.data());
    for (const ValueRange& range : ranges) found.push_back(range.constants(kEpsilon));
  }
  for (Index k = 0; k < length(suspects); ++k) {
    for (Index g = 0; g < groups; ++g) {
      if (parts[g].rows > 0) parts[g].constants[suspects[k]] = found[k * groups + g];
    }
  }
}

}  // namespace lars::detail
