#include "formats/opendss/circuit.hpp"

#include <charconv>

#include "core/text.hpp"

namespace mase::opendss {

EarthModel earth_model(const Value& value) {
  return static_cast<EarthModel>(value.choice({"carson", "fullcarson", "deri", "simplecarson"}) % 3);
}

Circuit::Shelf& Circuit::shelf_of(const Class& type) {
  if (shelves_.size() <= type.number()) shelves_.resize(type.number() + 1);
  return shelves_[type.number()];
}

Object& Circuit::add(const Class& type, std::string_view object_name, Origin origin) {
  std::unique_ptr<Object> made = type.make();
  Object& object = *made;
  Element* element = object.as_element();
  if (element != nullptr && name.empty())
    fail("there is no circuit yet, and so no source; start with New Circuit.NAME");
  object.type = &type;
  object.name = object_name;
  object.origin = origin;
  object.base_frequency = settings.base_frequency;
  Shelf& shelf = shelf_of(type);
  shelf.objects.push_back(std::move(made));
  shelf.by_name.assign(object.name, &object);
  if (element != nullptr) {
    element->ordinal = static_cast<int>(elements_.size());
    elements_.push_back(element);
  }
  object.start(*this);
  return object;
}

Object* Circuit::find(const Class& type, std::string_view object_name) {
  Object* const* found = shelf_of(type).by_name.find(object_name);
  return found != nullptr ? *found : nullptr;
}

void Circuit::visit_elements() const {
  for (Element* element : elements_) {
    element->active_terminal = Switching::last_terminal;
    if (element->enabled) element->prepare_to_solve(settings);
  }
}

int Circuit::bus(std::string_view bus_name) {
  if (const int* found = bus_by_name_.find(bus_name)) return *found;
  const int index = static_cast<int>(buses.size());
  buses.push_back({.name = std::string(bus_name)});
  bus_by_name_.assign(buses.back().name, index);
  return index;
}

BusRecord* Circuit::find_bus(std::string_view bus_name) {
  const int* found = bus_by_name_.find(bus_name);
  return found != nullptr ? &buses[*found] : nullptr;
}

Terminal Circuit::terminal(const Value& value) {
  std::string_view rest = trim(value.text);
  const std::string_view bus_name = rest.substr(0, rest.find('.'));
  if (bus_name.empty()) fail("a bus needs a name");
  Terminal result{bus(bus_name), {}};
  rest.remove_prefix(bus_name.size());
  while (rest.size() > 1) {
    int node = -1;
    const char* end = std::from_chars(rest.data() + 1, rest.data() + rest.size(), node).ptr;
    rest.remove_prefix(end - rest.data());
    if (node < 0 || !(rest.empty() || rest.front() == '.')) {
      fail("{} is not a bus and its nodes, such as 671.1.2", in_quotes(value.written));
    }
    result.nodes.reserve(4);
    result.nodes.push_back(node);
  }
  return result;
}

}  // namespace mase::opendss
