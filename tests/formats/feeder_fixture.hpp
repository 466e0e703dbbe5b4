#pragma once

#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "formats/opendss/feeder.hpp"
#include "support/support.hpp"

namespace mase::opendss {

class Feeder : public testing::Test {
 protected:
  Network read(std::string_view text) { return read_feeder(folder.write("master.dss", text), warnings); }

  /// The commands start on line 2, after a circuit with the buses s and a.
  Network read_after_start(const std::string& commands) {
    folder.write("start.dss", "New Circuit.c basekv=12.47 bus1=s\nNew Line.l s a\nCalcVoltageBases\n");
    return read("Redirect start.dss\n" + commands);
  }

  std::string error_of(const std::string& commands) {
    return test::input_error([&] { read_after_start(commands); });
  }

  test::Scratch folder;
  std::vector<std::string> warnings;
};

}  // namespace mase::opendss
