#include "readings/step_times.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace mase {
namespace {

constexpr double million = 1e6;

}  // namespace

Time StepTimes::Run::at(std::int64_t k) const {
  const std::int64_t count = start + k * stride;
  if (kind == Kind::instant) return Instant(std::chrono::nanoseconds(count));
  if (kind == Kind::bits) return std::bit_cast<double>(count);
  return static_cast<double>(count) / (kind == Kind::whole ? 1 : million);
}

Time StepTimes::operator[](std::size_t step) const {
  const Run& run = *std::prev(std::ranges::upper_bound(runs_, step, {}, &Run::first_step));
  return run.at(static_cast<std::int64_t>(step - run.first_step));
}

void StepTimes::push_back(const Time& time) {
  Run run{.first_step = static_cast<std::uint32_t>(size_++)};
  if (const auto* number = std::get_if<double>(&time)) {
    constexpr double largest = 0x1p53;
    run.kind = std::abs(*number) * million < largest ? Run::Kind::millionths : Run::Kind::whole;
    run.start =
        std::llround(std::clamp(*number * (run.kind == Run::Kind::whole ? 1 : million), -largest, largest));
    if (run.at(0) != time) run = {std::bit_cast<std::int64_t>(*number), 0, run.first_step, Run::Kind::bits};
  } else {
    run.start = std::get<Instant>(time).time_since_epoch().count();
  }
  if (std::int64_t gap = 0; !runs_.empty() && runs_.back().kind == run.kind &&
                            !__builtin_sub_overflow(run.start, runs_.back().start, &gap)) {
    Run& last = runs_.back();
    const std::int64_t steps = run.first_step - last.first_step;
    if (steps == 1) last.stride = gap;
    if (gap % steps == 0 && gap / steps == last.stride) return;
  }
  runs_.push_back(run);
}

}  // namespace mase
