#include "formats/opendss/bus_commands.hpp"

#include <numbers>

#include "core/text.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/context.hpp"
#include "formats/opendss/files.hpp"
#include "formats/opendss/injector.hpp"

namespace mase::opendss {

void set_bus_base(Arguments& arguments) {
  const Value name = arguments.required("a bus");
  const std::optional<Argument> kv = arguments.next();
  if (!kv) fail("expected kVLL= or kVLN= after the bus");
  BusRecord* bus = arguments.context().circuit.find_bus(name.text);
  if (bus == nullptr)
    return arguments.context().warn(fmt::format("there is no bus {}", in_quotes(name.written)));
  bus->base_volts = 1000 * kv->value.positive() / (kv->name == "kvln" ? 1 : std::numbers::sqrt3);
}

void set_bus_position(Arguments& arguments) {
  Circuit& circuit = arguments.context().circuit;
  BusRecord& bus = circuit.buses[circuit.bus(arguments.required("a bus").text)];
  bus.x = arguments.required("x").number();
  bus.y = arguments.required("y").number();
}

void read_coordinates(Arguments& arguments, bool latitude_first) {
  Context& context = arguments.context();
  try {
    const std::string text =
        lower(read_text(existing_path(context.directory, arguments.required("a file").written)));
    for (std::string_view rest = text; !rest.empty();) {
      Lexer lexer(take_line(rest));
      const auto field = [&] { return lexer.next().value_or(Token{}).value; };
      BusRecord* bus = context.circuit.find_bus(field());
      if (bus == nullptr) continue;
      const std::optional<double> first = parse_number(field());
      const std::optional<double> second = parse_number(field());
      if (!first || !second) continue;
      bus->x = latitude_first ? *second : *first;
      bus->y = latitude_first ? *first : *second;
    }
  } catch (const Fault& fault) {
    context.warn(fmt::format("coordinates are skipped: {}", fault.what()));
  }
}

void rate_at_bus_bases(Arguments& arguments) {
  Circuit& circuit = arguments.context().circuit;
  for (const Class* type : {&load_class(), &generator_class()}) {
    for (const auto& object : circuit.all(*type)) {
      auto& injector = static_cast<Injector&>(*object);
      const double base =
          injector.terminals.empty() ? 0 : circuit.buses[injector.terminals[0].bus].base_volts;
      if (base == 0) continue;
      const bool between_phases =
          injector.delta || (type == &load_class() ? injector.phases == 3 : injector.phases > 1);
      injector.kv = base / 1000 * (between_phases ? std::numbers::sqrt3 : 1);
      injector.rate();
    }
  }
}

}  // namespace mase::opendss
