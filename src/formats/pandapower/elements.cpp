#include "formats/pandapower/elements.hpp"

namespace mase::pandapower {

int Elements::bus(const Record& record, std::string_view attribute) const {
  const auto found = buses.find(record.integer(attribute));
  if (found == buses.end()) record.fail(attribute, "is not in the bus table; correct it");
  return found->second;
}

std::optional<int> Elements::live_bus(const Record& record, std::string_view attribute) const {
  if (!record.flag("in_service", 1)) return std::nullopt;
  const int found = bus(record, attribute);
  return in_service[found] ? std::optional(found) : std::nullopt;
}

std::vector<NetworkBuilder::Terminal> Elements::terminals(const Record& record,
                                                          std::initializer_list<const char*> sides) const {
  std::vector<NetworkBuilder::Terminal> ends;
  bool serves = record.flag("in_service", 1);
  for (const std::string side : sides) {
    const int at = bus(record, side + "_bus");
    ends.push_back({at, in_service[at] && !open_ends.contains({record.table(), record.id(), at})});
    // A line to a bus that is out of service is still charged from its other end.
    if (!in_service[at] && record.table() != "line" && sides.size() == 2) serves = false;
  }
  for (NetworkBuilder::Terminal& end : ends) end.closed = end.closed && serves;
  return ends;
}

}  // namespace mase::pandapower
