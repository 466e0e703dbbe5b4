#pragma once

#include <deque>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "formats/opendss/circuit.hpp"
#include "mase/error.hpp"

namespace mase::opendss {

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

  /// Notes a warning at the present command. The same message is given once, with a count.
  void warn(const std::string& message);

  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  struct Warning {
    Origin first;
    std::string message;
    long count;
  };
  std::vector<Warning> warnings_;
};

}  // namespace mase::opendss
