#pragma once

#include <deque>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "formats/opendss/object.hpp"
#include "formats/opendss/settings.hpp"

namespace mase::opendss {

EarthModel earth_model(const Value& value);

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

  /// Leaves behind what OpenDSS does when it goes through the elements for their buses and admittances.
  void visit_elements() const;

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
