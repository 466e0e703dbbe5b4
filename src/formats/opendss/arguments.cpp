#include "formats/opendss/arguments.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "formats/opendss/context.hpp"

namespace mase::opendss {
namespace {

/// Of a class that is not read, all that matters is whether an element is enabled.
void skim(Object& object, const Argument& argument) {
  Element* element = object.as_element();
  if (element != nullptr && argument.name.size() > 1 &&
      std::string_view("enabled").starts_with(argument.name)) {
    element->enabled = argument.value.yes();
  }
}

/// Returns the index of the property.
int set_property(Object& object, const Argument& argument, int previous) {
  const Keywords& properties = object.type->properties();
  const int property = argument.name.empty() ? previous + 1 : properties.at(argument.name, "property");
  if (property >= properties.size()) fail("no property is left for {}", in_quotes(argument.value.written));
  try {
    object.type->set(object, property, argument.value);
  } catch (const Unsupported& fault) {
    Context& context = argument.value.context;
    context.refuse(context.origin, fmt::format("{}: {}={}: {}", object.full_name(), properties[property],
                                               in_quotes(argument.value.written), fault.what()));
  } catch (const Fault& fault) {
    fail("{}={}: {}", properties[property], in_quotes(argument.value.written), fault.what());
  }
  return property;
}

}  // namespace

std::optional<Argument> Arguments::next() {
  const std::optional<Token> token = lexer_.next();
  if (!token) return {};
  if (!token->value.empty()) return Argument{token->name, line_.part(token->value, token->enclosed)};
  while (const std::optional<Token> later = lexer_.next()) {
    if (!later->value.empty()) context().warn("what follows an empty value is skipped, as in OpenDSS");
  }
  return {};
}

Value Arguments::required(std::string_view what) {
  const std::optional<Argument> argument = next();
  if (!argument) fail("expected {} after the command", what);
  return argument->value;
}

void edit(Object& object, Arguments arguments, const std::optional<Argument>& first) {
  int property = -1;
  const auto apply = [&](const Argument& argument) {
    if (object.type->properties().size() == 0) return skim(object, argument);
    try {
      property = set_property(object, argument, property);
    } catch (const Fault& fault) {
      if (!object.tolerates_faults()) throw;
      arguments.context().warn(fmt::format("{}: {}; that is skipped", object.full_name(), fault.what()));
      property = std::min(property + 1, object.type->properties().size());
    }
  };
  try {
    if (first) apply(*first);
    while (const std::optional<Argument> argument = arguments.next()) apply(*argument);
    object.finish();
  } catch (const Fault& fault) {
    fail("{}: {}", object.full_name(), fault.what());
  }
}

}  // namespace mase::opendss
