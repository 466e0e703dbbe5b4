#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "readings/units.hpp"

namespace mase {

/// What `[LOCATION ]QUANTITY[ [UNIT]]` says.
struct ValueTitle {
  std::string location;  ///< In lower case.
  Measured measured;
  std::string unit;
};

/// A column's title taken apart: "671.2 P [kW]" is "671.2 P" and "kW".
struct Title {
  explicit Title(std::string_view text);

  /// The standard name that it is, or is another word for.
  std::string role() const;
  std::optional<ValueTitle> values() const;

  std::string_view words, unit;
};

}  // namespace mase
