#pragma once

// feeder.bin: the network that a run estimated, and then its equipment at each step. With the state, that is
// all that it takes to work out a flow or a customer's voltage afterwards.
//
// A line "mase-feeder VERSION" is followed by records, each its length, its CRC-32 and its bytes. Numbers are
// little-endian. The fields are listed here and not taken from the areas' messages, which may change.

#include <filesystem>
#include <fstream>

#include "estimation/estimator.hpp"
#include "io/text_file.hpp"
#include "tables/moving_feeder.hpp"

namespace mase {

inline constexpr const char* feeder_file = "feeder.bin";

/// What a result keeps of its feeder beside the network.
struct FeederFacts {
  std::string path;             ///< Absolute.
  std::vector<double> ratings;  ///< See `tables::MovingFeeder`.
  bool has_flows = true;        ///< The method's state obeys the network's equations.
};

/// Begins the file. Load shapes and controls are left out.
void write_feeder(TextFile& file, const Network& network, const FeederFacts& facts);
void write_equipment(TextFile& file, const tables::Equipment& equipment);

/// Throws `InputError` where the file is damaged.
class FeederFileReader {
 public:
  explicit FeederFileReader(std::filesystem::path path);

  /// Call it once, and first.
  Network read_feeder(FeederFacts& facts);
  /// That of the next step.
  void read_equipment(tables::Equipment& equipment);

 private:
  void read_record();

  std::filesystem::path path_;
  std::ifstream file_;
  std::uintmax_t size_;
  std::string record_;
};

/// Puts together what a log and an estimate say of the equipment.
class EquipmentGatherer {
 public:
  /// `estimates` are those of `step`.
  const tables::Equipment& at(EquipmentLog& log, int step, const std::vector<EquipmentEstimate>& estimates);

 private:
  std::map<std::string, int> branches_;  ///< Those that have been estimated, by name.
  tables::Equipment equipment_;
};

}  // namespace mase
