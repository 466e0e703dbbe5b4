#pragma once

#include <span>
#include <stdexcept>
#include <type_traits>
#include <vector>

namespace mase::tensor {

// Archives for `Estimator::save` and `restore`. They take numbers, and spans of numbers whose length both
// sides know, so one `serialize` member does for both directions.

class ValueWriter {
 public:
  void operator()(const auto&... fields) { (write(fields), ...); }

  std::vector<double> values;

 private:
  template <class Field>
  void write(const Field& field) {
    if constexpr (std::is_arithmetic_v<Field>) {
      values.push_back(static_cast<double>(field));
    } else {
      values.insert(values.end(), field.begin(), field.end());
    }
  }
};

class ValueReader {
 public:
  explicit ValueReader(std::span<const double> values) : rest_(values) {}
  void operator()(auto&&... fields) { (read(fields), ...); }

 private:
  template <class Field>
  void read(Field& field) {
    if constexpr (std::is_arithmetic_v<Field>) {
      if (rest_.empty()) throw std::logic_error("a tensor estimator's saved state is cut short");
      field = static_cast<Field>(rest_.front());
      rest_ = rest_.subspan(1);
    } else {
      for (auto& entry : field) read(entry);
    }
  }

  std::span<const double> rest_;
};

/// Writes or reads a container's length, which it then has.
void serialize_size(auto& archive, auto& container) {
  std::size_t size = container.size();
  archive(size);
  container.resize(size);
}

}  // namespace mase::tensor
