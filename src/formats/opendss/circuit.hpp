#pragma once

#include <deque>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "formats/opendss/object.hpp"

namespace mase::opendss {

enum class EarthModel { carson, full_carson, deri };
EarthModel earth_model(const Value& value);

enum class ControlMode { off, settle, timed };

/// What `Set` sets.
struct Settings {
  double base_frequency = 60;  ///< Of objects defined from now on.
  double frequency = 60;       ///< Of the solution.
  EarthModel earth = EarthModel::deri;
  double load_multiplier = 1;
  double generation_multiplier = 1;
  std::vector<double> voltage_bases;  ///< kV, line to line.
  ControlMode control_mode = ControlMode::settle;
  int max_control_iterations = 15;
  double hour = 0;  ///< The clock, which matters only to capacitors that are switched by time.
  double second = 0;
  bool allow_duplicates = false;
  std::optional<Origin> time_series;  ///< Where a mode that follows load shapes was set, while it holds.
  bool other_study = false;           ///< The mode is a fault study, harmonics or the like.
};

/// A name that has been used for a bus. It is in the network only if an enabled element connects to it.
struct BusRecord {
  std::string name;
  double base_volts = 0;
  double x = std::numeric_limits<double>::quiet_NaN();
  double y = std::numeric_limits<double>::quiet_NaN();
};

/// Everything defined since the last `Clear`.
class Circuit {
 public:
  std::string name;  ///< Empty before `New Circuit`.
  Settings settings;
  std::deque<BusRecord> buses;

  Object& add(const Class& type, std::string_view object_name, Origin origin);
  Object* find(const Class& type, std::string_view object_name);
  const std::vector<std::unique_ptr<Object>>& all(const Class& type) { return shelf_of(type).objects; }

  /// In the order of definition.
  [[nodiscard]] const std::vector<Element*>& elements() const { return elements_; }

  /// The index of a bus, which is added if it is new.
  int bus(std::string_view bus_name);
  BusRecord* find_bus(std::string_view bus_name);
  Terminal terminal(const Value& value);

 private:
  struct Shelf {
    std::vector<std::unique_ptr<Object>> objects;
    NameIndex<Object*> by_name;
  };
  Shelf& shelf_of(const Class& type);

  std::deque<Shelf> shelves_;  ///< By `Class::number`.
  std::vector<Element*> elements_;
  NameIndex<int> bus_by_name_;
};

}  // namespace mase::opendss
