#pragma once

#include <optional>
#include <string_view>

#include "formats/opendss/lexer.hpp"
#include "formats/opendss/object.hpp"
#include "formats/opendss/value.hpp"

namespace mase::opendss {

struct Argument {
  std::string_view name;  ///< Empty if it is given by position.
  Value value;
};

/// The rest of a command.
class Arguments {
 public:
  explicit Arguments(const Value& line) : line_(line), lexer_(line.text) {}

  /// Nothing at the end of the line. As in OpenDSS, an empty value ends it too.
  std::optional<Argument> next();

  /// The next value, whatever its name. Throws `Fault` if there is none, saying that `what` was expected.
  Value required(std::string_view what);

  [[nodiscard]] Context& context() const { return line_.context; }

 private:
  Value line_;
  Lexer lexer_;
};

/// Sets `first`, if given, and then the remaining arguments as properties of the object.
/// A value without a name goes to the property after the one set last.
void edit(Object& object, Arguments arguments, const std::optional<Argument>& first = {});

}  // namespace mase::opendss
