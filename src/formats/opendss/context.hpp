#pragma once

#include <deque>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "formats/opendss/circuit.hpp"
#include "mase/error.hpp"

namespace mase::opendss {

/// Thrown where the network cannot be built, once the reasons are among the context's refusals.
struct Unbuildable : std::exception {};

/// Thrown where the circuit's own source runs at another frequency than the circuit.
struct OtherFrequency : std::exception {
  OtherFrequency(Origin source, double hertz) : origin(source.place()), frequency(hertz) {}
  Place origin;
  double frequency;  ///< The one that was probably meant.
};

/// All that a command acts on, and where it stands.
class Context {
 public:
  Circuit circuit;
  std::filesystem::path directory;  ///< What file names are relative to.
  Origin origin;                    ///< Of the present command.
  Object* active = nullptr;         ///< What `~` goes on with.
  std::map<std::string, std::string> variables;
  std::vector<std::filesystem::path> running;  ///< The master file, the one that it redirects to, and so on.
  std::deque<std::string> file_names;          ///< What origins point to.

  /// What all runs over time may still spend, in visits to a node or an element. It is counted and not
  /// timed, so that a file gives the same network on any machine.
  double work_left = 4e7;

  /// Notes a warning at the present command. The same message is given once, with a count.
  void warn(const std::string& message);

  /// Notes a warning at an object's definition, with its name, however often it is met.
  void warn_of(const Object& object, std::string_view message);

  /// Notes something that only schedules or controls power, and is not modelled. All share one warning.
  void pass_over(const Object& object, std::string_view part = {});

  /// Notes a reason to refuse the feeder. Reading goes on, to find the others.
  void refuse(Origin where, const std::string& message);
  [[nodiscard]] bool is_refused() const { return !refusals_.empty(); }
  /// All reasons, in one message.
  [[nodiscard]] InputError refusal() const;

  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  struct Warning {
    Origin first;
    std::string message;
    long count;
  };
  /// The earlier warning that it repeats; null if it is new.
  Warning* note(Origin where, const std::string& message);

  std::vector<Warning> warnings_;
  std::vector<std::string> passed_over_;
  Origin first_passed_over_;
  std::vector<std::string> refusals_;
  bool more_refusals_ = false;
};

}  // namespace mase::opendss
