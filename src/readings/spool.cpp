#include "readings/spool.hpp"

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <system_error>

#include <unistd.h>

namespace mase {
namespace {

[[noreturn]] void fail_temporary_file() {
  throw std::system_error(errno, std::generic_category(),
                          "cannot keep the readings in " + std::filesystem::temp_directory_path().string() +
                              "; make room there, or set TMPDIR");
}

std::FILE* open_temporary_file() {
  std::string name = std::filesystem::temp_directory_path() / "mase-XXXXXX";
  const int descriptor = mkstemp(name.data());
  if (descriptor < 0) fail_temporary_file();
  unlink(name.c_str());
  return fdopen(descriptor, "w+");
}

}  // namespace

int Spool::number_of(const Time& time) {
  if (last_ == numbers_.end() || last_->first != time)
    last_ = numbers_.try_emplace(numbers_.end(), time, numbers_.size());
  return last_->second;
}

void Spool::index_held() {
  const auto by_time = [](const Row& a, const Row& b) { return a.time < b.time; };
  if (!std::is_sorted(held_.begin(), held_.end(), by_time))
    std::stable_sort(held_.begin(), held_.end(), by_time);
  for (auto first = held_.begin(); first != held_.end();) {
    const auto end = std::upper_bound(first, held_.end(), *first, by_time);
    stretches_.push_back({first->time, static_cast<int>(end - first), spilled_ + (first - held_.begin())});
    first = end;
  }
}

void Spool::spill() {
  index_held();
  if (!file_) file_ = {open_temporary_file(), [](std::FILE* file) { return std::fclose(file); }};
  if (std::fwrite(held_.data(), sizeof(Row), held_.size(), file_.get()) != held_.size() ||
      std::fflush(file_.get()) != 0)
    fail_temporary_file();
  spilled_ += std::ssize(held_);
  held_.clear();
}

std::vector<Time> Spool::close() {
  index_held();
  std::vector<Time> times;
  std::vector<int> step(numbers_.size());
  for (const auto& [time, number] : numbers_) {
    step[number] = static_cast<int>(times.size());
    times.push_back(time);
  }
  numbers_.clear();
  for (Stretch& stretch : stretches_) stretch.time = step[stretch.time];
  std::stable_sort(stretches_.begin(), stretches_.end(),
                   [](const Stretch& a, const Stretch& b) { return a.time < b.time; });
  return times;
}

void Spool::visit(int step, const std::function<void(std::span<const Row>)>& take) const {
  constexpr int most_at_once = 4096;
  std::vector<Row> rows;
  auto stretch = std::partition_point(stretches_.begin(), stretches_.end(),
                                      [&](const Stretch& s) { return s.time < step; });
  for (; stretch != stretches_.end() && stretch->time == step; ++stretch) {
    if (stretch->first >= spilled_) {
      take(std::span(held_).subspan(stretch->first - spilled_, stretch->count));
      continue;
    }
    for (int done = 0; done < stretch->count; done += most_at_once) {
      rows.resize(std::min(most_at_once, stretch->count - done));
      const auto bytes = static_cast<ssize_t>(rows.size() * sizeof(Row));
      if (pread(fileno(file_.get()), rows.data(), bytes,
                (stretch->first + done) * static_cast<off_t>(sizeof(Row))) != bytes)
        fail_temporary_file();
      take(rows);
    }
  }
}

void Spool::fetch(int step, std::vector<Row>& rows) const {
  visit(step, [&](std::span<const Row> some) {
    for (const Row& row : some) rows.emplace_back(row).time = step;
  });
}

}  // namespace mase
