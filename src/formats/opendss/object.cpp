#include "formats/opendss/object.hpp"

#include <atomic>

#include "core/text.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/context.hpp"

namespace mase::opendss {

Class::Class(std::string_view name) : name_(name) {
  static std::atomic<std::size_t> count = 0;
  number_ = count++;
}

std::string Object::full_name() const { return fmt::format("{}.{}", type->name(), name); }

void Element::operate(const Switching& switching) {
  // A control may switch at every step of a year.
  std::erase_if(switchings, [&](const Switching& earlier) {
    return earlier.terminal == switching.terminal && earlier.conductor == switching.conductor;
  });
  switchings.push_back(switching);
}

bool Element::is_open_at(int phase) const {
  bool open = false;
  for (const Switching& one : switchings) {
    if (one.terminal == 0 && (one.conductor == phase || one.conductor == Switching::all_phases))
      open = one.open;
  }
  return open;
}

bool Element::is_opened() const {
  for (int phase = 0; phase < phases && !switchings.empty(); ++phase) {
    bool open = false;
    for (const Switching& one : switchings) {
      if (one.conductor == phase || one.conductor == Switching::all_phases) open = one.open;
    }
    if (open) return true;
  }
  return false;
}

void Element::connect(int terminal, const Value& bus) {
  if (std::ssize(terminals) <= terminal) terminals.resize(std::max(terminal + 1, 2));
  terminals[terminal] = bus.context.circuit.terminal(bus);
}

Object& named_object(const Class& type, const Value& value) {
  Circuit& circuit = value.context.circuit;
  if (Object* object = circuit.find(type, value.text)) return *object;
  std::vector<std::string> known;
  for (const auto& object : circuit.all(type)) known.push_back(object->name);
  fail("no {} {} is defined before this line{}", type.name(), in_quotes(value.written),
       suggestion(value.text, known));
}

Element& named_element(const Value& value) {
  const auto [type, name] = split_class(value);
  Element* element = named_object(find_class(type), name).as_element();
  if (element == nullptr) fail("{} is not a circuit element", in_quotes(value.written));
  return *element;
}

}  // namespace mase::opendss
