#include "report/layer.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <string>

#include <nlohmann/json.hpp>

#include "core/state.hpp"

namespace mase::report {
namespace {

std::string base64(std::string_view bytes) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  unsigned bits = 0;
  int held = 0;
  for (const unsigned char byte : bytes) {
    bits = bits << 8 | byte;
    for (held += 8; held >= 6; held -= 6) text += digits[bits >> (held - 6) & 63];
  }
  if (held > 0) text += digits[bits << (6 - held) & 63];
  return text;
}

/// The low byte first.
void put_bytes(std::string& bytes, std::uint32_t code, int count) {
  for (int k = 0; k < count; ++k) bytes += static_cast<char>(code >> 8 * k & 255);
}

int place_in(const std::vector<int>& ascending, int value) {
  const auto found = std::ranges::lower_bound(ascending, value);
  return found != ascending.end() && *found == value ? static_cast<int>(found - ascending.begin()) : none;
}

struct Range {
  float least = HUGE_VALF, most = -HUGE_VALF;

  void add(float value) {
    least = std::min(least, value);
    most = std::max(most, value);
  }
};

/// By column. What an untrusted step has far beyond the others is left out, or it would coarsen them.
std::vector<Range> ranges_of(const std::vector<float>& values, std::size_t width,
                             const std::vector<int>& rows, const Steps& steps) {
  constexpr float reach = 4;
  std::vector<Range> trusted(width), all(width);
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (std::isfinite(values[k]) && steps.trusted[rows[k / width]] != 0) trusted[k % width].add(values[k]);
  }
  for (std::size_t k = 0; k < values.size(); ++k) {
    const auto [least, most] = trusted[k % width];
    if (std::isfinite(values[k]) && std::abs(values[k]) <= reach * std::max(std::abs(least), std::abs(most)))
      all[k % width].add(values[k]);
  }
  return all;
}

/// Code 0 is no value, and any other is the column's least + (code − 1) × its unit.
nlohmann::ordered_json pack_rows(std::vector<float> values, std::size_t width, const std::vector<int>& rows,
                                 const Steps& steps, Coding coding) {
  std::string scales, codes;
  if (coding == Coding::exact) {
    for (const float value : values) put_bytes(codes, std::bit_cast<std::uint32_t>(value), 4);
    return {{"scales", scales}, {"codes", base64(codes)}};
  }
  if (coding == Coding::logarithmic) {
    for (float& value : values) value = value > 0 ? std::log10(std::max(value, 1e-7F)) : NAN;
  }
  const std::vector<Range> ranges = ranges_of(values, width, rows, steps);
  const float levels = coding == Coding::linear ? 65534 : 254;
  const auto unit_of = [&](const Range& range) {
    return coding != Coding::flag && range.most > range.least ? (range.most - range.least) / levels : 1.0F;
  };
  for (const Range& range : ranges) {
    for (const float part : {range.least, unit_of(range)})
      put_bytes(scales, std::bit_cast<std::uint32_t>(part), 4);
  }
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Range& range = ranges[k % width];
    const bool is_held = values[k] >= range.least && values[k] <= range.most;
    const float level = std::fmin(levels, (values[k] - range.least) / unit_of(range));
    put_bytes(codes, is_held ? 1 + std::lround(level) : 0, bytes_of(coding));
  }
  return {{"scales", base64(scales)}, {"codes", base64(codes)}};
}

}  // namespace

Layer::Layer(const StepPlan& plan, Coding coding, int columns, std::vector<int> detailed)
    : plan_(plan), coding_(coding), columns_(columns), detailed_(std::move(detailed)) {
  if (plan.frames.size() == plan.drawn.size()) detailed_.clear();
  std::erase(detailed_, none);
  std::ranges::sort(detailed_);
  detailed_.erase(std::unique(detailed_.begin(), detailed_.end()), detailed_.end());
  frames_.assign(plan.frames.size() * columns, NAN);
  details_.assign(plan.drawn.size() * detailed_.size(), NAN);
}

void Layer::set(int step, int column, double value) {
  if (const int frame = place_in(plan_.frames, step); frame != none)
    frames_[static_cast<std::size_t>(frame) * columns_ + column] = static_cast<float>(value);
  const int detail = place_in(detailed_, column);
  if (const int row = detail == none ? none : place_in(plan_.drawn, step); row != none)
    details_[row * detailed_.size() + detail] = static_cast<float>(value);
}

void Layer::set_step(int step, std::span<const double> values) {
  if (std::ssize(values) != columns_) return;
  if (const int frame = place_in(plan_.frames, step); frame != none)
    std::ranges::copy(values, frames_.begin() + static_cast<std::ptrdiff_t>(frame) * columns_);
  for (const int column : detailed_) set(step, column, values[column]);
}

nlohmann::ordered_json Layer::pack(const Steps& steps) const {
  const auto is_finite = [](float value) { return std::isfinite(value); };
  if (std::ranges::none_of(frames_, is_finite) && std::ranges::none_of(details_, is_finite)) return nullptr;
  return {{"bytes", bytes_of(coding_)},
          {"logarithmic", coding_ == Coding::logarithmic},
          {"columns", columns_},
          {"detailed", detailed_},
          {"frames", pack_rows(frames_, columns_, plan_.frames, steps, coding_)},
          {"details", pack_rows(details_, detailed_.size(), plan_.drawn, steps, coding_)}};
}

}  // namespace mase::report
