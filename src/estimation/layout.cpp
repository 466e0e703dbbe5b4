#include "estimation/layout.hpp"

#include <charconv>

#include <nlohmann/json.hpp>

namespace mase {

nlohmann::ordered_json label_to_json(const std::string& label) {
  long number = 0;
  const auto [end, error] = std::from_chars(label.data(), label.data() + label.size(), number);
  if (error == std::errc() && end == label.data() + label.size()) return number;
  return label;
}

}  // namespace mase
