#include "formats/read_network.hpp"

#include <fstream>
#include <sstream>

#include <nlohmann/json.hpp>

#include "formats/common/record.hpp"
#include "formats/opendss/feeder.hpp"
#include "formats/pandapower/net.hpp"
#include "formats/power_grid_model/dataset.hpp"
#include "mase/error.hpp"

namespace mase {
namespace {

/// No OpenDSS command begins with a brace.
bool is_json_file(const std::filesystem::path& file) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(file, ignored)) return false;  // a pipe can be read only once
  constexpr std::string_view space_or_byte_order_mark = " \t\r\n\xef\xbb\xbf";
  std::ifstream stream(file, std::ios::binary);
  for (char c = 0; stream.get(c);) {
    if (space_or_byte_order_mark.find(c) == std::string_view::npos) return c == '{';
  }
  return false;
}

/// These formats have no defaults, and give a transformer the current of its first winding.
NetworkFile with_ratings(NetworkFile file) {
  for (const Branch& branch : file.network.branches) {
    const bool is_transformer = branch.kind == BranchKind::transformer;
    file.ratings.push_back(branch.rated_amps * (is_transformer ? 3 * branch.windings[0].volts / 1000 : 1));
  }
  return file;
}

}  // namespace

NetworkFile parse_network(std::string_view json, const std::string& name, std::optional<int> phases,
                          std::vector<std::string>& warnings) {
  if (phases && *phases != 1 && *phases != 3)
    throw InputError({name}, "phases must be 1, for the balanced equivalent, or 3");
  nlohmann::json document = formats::parse_json(json, name);
  if (pandapower::is_net(document))
    return with_ratings(pandapower::read_net(std::move(document), name, phases, warnings));
  if (pgm::is_dataset(document))
    return with_ratings(pgm::read_dataset(std::move(document), name, phases, warnings));
  throw InputError({name},
                   "this JSON is no network that mase knows; write one with pandapower's to_json or "
                   "power-grid-model's json_serialize");
}

NetworkFile read_network_file(const std::filesystem::path& file, std::optional<int> phases,
                              std::vector<std::string>& warnings) {
  if (is_json_file(file)) {
    std::ostringstream text;
    text << std::ifstream(file, std::ios::binary).rdbuf();
    NetworkFile read = parse_network(text.view(), file.string(), phases, warnings);
    read.network.name = file.stem().string();
    return read;
  }
  if (phases && *phases != 3) {
    throw InputError({file.string()},
                     "an OpenDSS feeder has the phases that it defines; leave phases out, which is for "
                     "pandapower's and power-grid-model's networks");
  }
  NetworkFile read;
  read.network = opendss::read_feeder(file, warnings, &read.ratings);
  return read;
}

Network read_network(const std::filesystem::path& file, std::vector<std::string>& warnings) {
  return read_network_file(file, std::nullopt, warnings).network;
}

bool may_hold_readings(const std::filesystem::path& file) { return is_json_file(file); }

}  // namespace mase
