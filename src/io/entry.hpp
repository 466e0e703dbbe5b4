#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "mase/error.hpp"

namespace YAML {
class Node;
}

namespace mase {

/// A value in a scenario. It knows where it was written, so its getters' errors name the place and the key.
class Entry {
 public:
  /// The whole of a YAML file, after `overrides` of the form `key.key=value`. Without a `file` they are
  /// all there is, as in a library call's options.
  static Entry load(const std::filesystem::path& file, const std::vector<std::string>& overrides);

  bool is_list() const;
  bool is_map() const;

  /// Refuses any key of this map but the `known`.
  void allow_keys(const std::vector<std::string>& known) const;
  /// The value of a key, matched in any case. Nothing if it is absent or null.
  std::optional<Entry> find(std::string_view key) const;
  std::vector<std::string> keys() const;
  std::vector<Entry> items() const;

  std::string text() const;
  bool flag() const;
  int integer(int least, int most) const;
  double number(double least) const;
  /// The index of this word among `options`.
  int choice(std::span<const std::string_view> options) const;
  int choose(std::initializer_list<std::string_view> options) const {
    return choice({options.begin(), options.size()});
  }
  /// An existing file: relative to the scenario file, or to the working directory if it came from `--set`.
  std::filesystem::path file() const;
  /// The same, or a pattern with * or ? that fits some file.
  std::filesystem::path files() const;
  std::string as_yaml() const;

  Place place() const;
  /// Throws an error that names the place, the key and its value, followed by `fault`.
  [[noreturn]] void fail(std::string_view fault) const;

 private:
  struct Origin;

  Entry(const YAML::Node& node, std::string key, std::shared_ptr<const Origin> origin);
  Entry child(const YAML::Node& node, std::string_view key) const;
  bool is_overridden() const;

  std::shared_ptr<const YAML::Node> node_;
  std::string key_;  ///< From the top, with dots.
  std::shared_ptr<const Origin> origin_;
};

}  // namespace mase
