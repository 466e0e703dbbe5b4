#include "formats/power_grid_model/components.hpp"

namespace mase::pgm {

Component& Components::add(const Record& record) {
  const auto [entry, is_new] = by_id_.try_emplace(record.id(), Component{&record});
  if (!is_new)
    record.fail("its id is that of " + entry->second.record->label() + " too; give each component its own");
  return entry->second;
}

const Component& Components::named_by(const Record& record, std::string_view attribute) const {
  const auto found = by_id_.find(record.integer(attribute));
  if (found == by_id_.end()) record.fail(attribute, "is the id of no such component; correct it");
  return found->second;
}

NetworkBuilder::Terminal Components::terminal(const Record& record, std::string_view node,
                                              std::string_view status) const {
  const Component& found = named_by(record, node);
  if (found.record->table() != "node") record.fail(node, "is not the id of a node; correct it");
  return {found.terminals[0].bus, record.flag(status)};
}

}  // namespace mase::pgm
