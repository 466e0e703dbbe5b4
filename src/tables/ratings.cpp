#include "tables/ratings.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/names.hpp"
#include "core/text.hpp"
#include "io/table.hpp"
#include "network/branch.hpp"

namespace mase::tables {
namespace {

/// At the base voltage of its first terminal.
double kva_per_amp(const Network& network, const Branch& branch) {
  const NodeId node = std::ranges::max(std::span(branch.nodes).first(branch.conductors));
  if (node == ground) return 1;
  const bool is_one_coil = branch.kind == BranchKind::transformer && branch.phases == 1;
  const double volts =
      is_one_coil ? branch.windings[0].volts : network.buses[network.nodes[node].bus].base_volts;
  return std::min(branch.phases, 3) * network.nodes[node].phase_count() * volts / 1000;
}

std::optional<double> read_rating(Table& table, std::optional<int> column) {
  if (!column || *column >= table.cells()) return std::nullopt;
  const std::optional<double> rating = table.number_or_gap(*column);
  if (rating && *rating < 0) table.fail(*column, "must be positive, or 0 for no rating");
  return rating;
}

}  // namespace

void override_ratings(const std::filesystem::path& file, Network& network, std::vector<double>& ratings) {
  Names names;
  std::vector<int> branches;
  for (int index = 0; index < std::ssize(network.branches); ++index) {
    const Branch& branch = network.branches[index];
    if (branch.kind != BranchKind::line && branch.kind != BranchKind::transformer) continue;
    if (names.add(full_name(branch)) == std::ssize(branches)) branches.push_back(index);
  }
  Table table(file, std::vector<std::string>{"element"});
  const int element = table.column("element");
  const std::optional<int> amps_column = table.find_column("amps"), kva_column = table.find_column("kva");
  if (!amps_column && !kva_column)
    throw InputError(table.place(), "there is no column amps or kva; the header is element,amps,kva");
  std::vector<char> is_given(names.size());
  while (table.next()) {
    const std::string name = table.name(element);
    const std::optional<int> found = names.find(name);
    if (!found) {
      std::string hint = suggestion(name, names.all());
      for (const char* kind : {"line.", "transformer."}) {
        if (names.find(kind + name)) hint = fmt::format("; write {}{}", kind, name);
      }
      table.fail(element,
                 "is no line or transformer of the feeder" + (hint.empty() ? "; remove the row" : hint));
    }
    if (is_given[*found] != 0) table.fail(element, "has an earlier row; keep one");
    is_given[*found] = 1;
    const std::optional<double> amps = read_rating(table, amps_column), kva = read_rating(table, kva_column);
    if (!amps && !kva) table.fail(element, "has neither amps nor kva; give one, or 0 for no rating");
    Branch& branch = network.branches[branches[*found]];
    const double per_amp = kva_per_amp(network, branch);
    const bool is_line = branch.kind == BranchKind::line;
    const double rating =
        is_line ? amps.value_or(kva.value_or(0) / per_amp) : kva.value_or(amps.value_or(0) * per_amp);
    ratings[branches[*found]] = rating;
    branch.rated_amps = is_line ? rating : rating / per_amp;
  }
}

}  // namespace mase::tables
