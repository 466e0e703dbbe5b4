#include "readings/repeated_hour.hpp"

#include <algorithm>

namespace mase {

void RepeatedHour::add(const std::string& meter, long line, Instant clock, bool repeats,
                       std::size_t content) {
  Meter& own = meters_[meter];
  if (own.last && *own.last != clock) ascent_ += clock > *own.last ? 1 : -1;
  own.last = clock;
  if (repeats) {
    own.nights[std::chrono::floor<std::chrono::weeks>(clock).time_since_epoch().count()].push_back(
        {line, clock, content});
  } else {
    own.earliest = std::min(own.earliest, clock);
    own.latest = std::max(own.latest, clock);
  }
}

RepeatedHour::Verdict RepeatedHour::settle() const {
  const bool newest_first = ascent_ < 0;
  struct Turn {
    long first_line, line, last_line;
  };
  Verdict verdict;
  std::map<long, Turn> first_turn;  // by night
  for (const auto& [name, meter] : meters_) {
    for (const auto& [night, rows] : meter.nights) {
      // A row that is written twice is no turn, unless the meter is read just once in each pass.
      const bool hourly = rows.size() == 2 && rows[0].clock == rows[1].clock;
      const auto is_turn = [&](const Row& a, const Row& b) {
        if (a.clock == b.clock) return hourly || a.content != b.content;
        return (b.clock > a.clock) == newest_first;
      };
      const auto turn = std::adjacent_find(rows.begin(), rows.end(), is_turn);
      if (turn == rows.end()) continue;
      if (const auto again = std::adjacent_find(turn + 1, rows.end(), is_turn); again != rows.end())
        verdict.disordered = again[1].line;
      for (const Row& row : rows) verdict.in_second_pass[row.line] = (row.line > turn->line) != newest_first;
      const Turn own{rows.front().line, turn[1].line, rows.back().line};
      if (Turn& first = first_turn.try_emplace(night, own).first->second; own.line < first.line) first = own;
    }
  }
  for (const auto& [name, meter] : meters_) {
    for (const auto& [night, rows] : meter.nights) {
      if (verdict.in_second_pass.contains(rows[0].line)) continue;
      const auto turn = first_turn.find(night);
      const bool mixed = turn != first_turn.end() && rows.front().line < turn->second.last_line &&
                         rows.back().line > turn->second.first_line;
      const bool has_before = meter.earliest < rows[0].clock;
      const bool has_after = meter.latest > rows[0].clock;
      if (!mixed && has_before == has_after) verdict.assumed = rows[0].line;
      for (const Row& row : rows) {
        verdict.in_second_pass[row.line] =
            mixed ? (row.line >= turn->second.line) != newest_first : has_after && !has_before;
      }
    }
  }
  return verdict;
}

}  // namespace mase
