#include "estimation/area_choice.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/text.hpp"

namespace mase {

AreaChoice read_area_choice(const Entry& scenario, bool has_feeder) {
  constexpr int most_areas = 1'000'000;
  AreaChoice choice;
  choice.place = scenario.place();
  if (const auto areas = scenario.find("areas")) {
    choice.place = areas->place();
    if (parse_number(areas->text())) {
      choice.count = areas->integer(1, most_areas);
    } else {
      choice.file = areas->file();
    }
  }
  const auto neighbours = scenario.find("neighbours");
  if (!neighbours) return choice;
  if (has_feeder) neighbours->fail("cannot be given with a feeder, whose lines decide them; remove the key");
  choice.neighbours_place = neighbours->place();
  choice.neighbours.emplace();
  for (const Entry& pair : neighbours->items()) {
    if (!pair.is_list() || pair.items().size() != 2)
      pair.fail("is not a pair of areas; write them like [[1, 2], [2, 3]]");
    choice.neighbours->push_back(
        {area_label(pair.items()[0].text()), area_label(pair.items()[1].text()), pair.place()});
  }
  return choice;
}

std::vector<int> rows_of_nodes(const AreasFile& areas, const std::vector<std::string>& nodes,
                               const std::filesystem::path& feeder) {
  std::vector<int> rows;
  std::vector<bool> used(areas.nodes.size());
  std::vector<std::string> missing;
  for (const std::string& node : nodes) {
    const std::optional<int> own = areas.nodes.find(node), bus = areas.nodes.find(bus_of(node));
    if (own) used[*own] = true;
    if (bus) used[*bus] = true;
    if (!own && !bus) missing.push_back(node);
    rows.push_back(own.value_or(bus.value_or(0)));
  }
  if (const int row = std::find(used.begin(), used.end(), false) - used.begin(); row < std::ssize(used)) {
    throw InputError({areas.file, areas.line[row]},
                     describe_missing_node(areas.nodes[row], nodes, feeder.filename().string()));
  }
  if (!missing.empty()) {
    throw InputError({areas.file}, fmt::format("no area for {} of {}: {}; add a row for each node or bus",
                                               counted(missing.size(), "node"), feeder.filename().string(),
                                               list_some(missing)));
  }
  return rows;
}

}  // namespace mase
