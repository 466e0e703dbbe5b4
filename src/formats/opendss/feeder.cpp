#include "formats/opendss/feeder.hpp"

#include <algorithm>

#include "formats/opendss/built_in.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/context.hpp"
#include "formats/opendss/files.hpp"
#include "formats/opendss/script.hpp"
#include "formats/opendss/solving.hpp"
#include "formats/opendss/transformer.hpp"

namespace mase::opendss {
namespace {

double stated_rating(const Branch& branch, Circuit& circuit) {
  if (branch.kind == BranchKind::line)
    return std::max(static_cast<const BranchElement*>(circuit.find(line_class(), branch.name))->rated_amps,
                    0.0);
  if (branch.kind != BranchKind::transformer) return 0;
  const bool is_auto = branch.windings[0].rotation == series_winding;
  const WindingData& first =
      static_cast<const Transformer*>(
          circuit.find(is_auto ? autotransformer_class() : Transformer::definition(), branch.name))
          ->windings[0];
  return first.kva_given ? first.kva : 0;
}

Network read_at_frequency(const std::filesystem::path& path, double frequency,
                          std::vector<std::string>& warnings, std::vector<double>* ratings) {
  Context context;
  context.origin = {&context.file_names.emplace_back(path.string()), 0};
  context.circuit.settings.default_frequency = frequency;
  try {
    clear_circuit(context);
    run_script(find_path({}, path.string()).value_or(path), context);
    Network network = final_network(context);
    for (std::string& warning : context.warnings()) warnings.push_back(std::move(warning));
    for (std::size_t k = 0; ratings != nullptr && k < network.branches.size(); ++k)
      ratings->push_back(stated_rating(network.branches[k], context.circuit));
    return network;
  } catch (const Fault& fault) {
    context.refuse(context.origin, fault.what());
  } catch (const Unbuildable&) {
    // Its reasons are noted.
  }
  throw context.refusal();
}

}  // namespace

Network read_feeder(const std::filesystem::path& path, std::vector<std::string>& warnings,
                    std::vector<double>* ratings) {
  try {
    return read_at_frequency(path, Settings().default_frequency, warnings, ratings);
  } catch (const OtherFrequency& meant) {
    // OpenDSS keeps the default frequency from one run to the next, so such a file works for its author.
    const std::string remedy =
        fmt::format("put Set DefaultBaseFrequency={} before New Circuit", meant.frequency);
    try {
      Network network = read_at_frequency(path, meant.frequency, warnings, ratings);
      const std::string message = fmt::format(
          "the source and the circuit differ in frequency, so all of the file is read at {} Hz; {}",
          meant.frequency, remedy);
      warnings.emplace_back(InputError(meant.origin, message).what());
      return network;
    } catch (const OtherFrequency&) {
      throw InputError(meant.origin,
                       "the source and the circuit differ in frequency; " + remedy + ", and set no other");
    }
  }
}

}  // namespace mase::opendss
