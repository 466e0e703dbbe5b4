#pragma once

#include <functional>
#include <string>
#include <vector>

#include "estimation/area_model.hpp"
#include "formats/opendss/feeder.hpp"
#include "support/support.hpp"

namespace mase::matrix {

/// A trunk of six three-phase buses with a regulator, and two single-phase spurs.
inline Network small_feeder() {
  std::string text =
      "New Circuit.small bus1=b0 basekv=12.47 mvasc3=200 mvasc1=200\n"
      "New Transformer.reg buses=[b0 b1] kvs=[12.47 12.47] kvas=[5000 5000] xhl=1\n"
      "New LineCode.trunk nphases=3 r1=0.6 x1=0.8 r0=1.2 x0=2.4 c1=9 c0=4\n"
      "New Line.s1 bus1=b3.1 bus2=s1.1 phases=1 r1=1 x1=1 r0=1 x0=1\n"
      "New Line.s2 bus1=b4.2 bus2=s2.2 phases=1 r1=1 x1=1 r0=1 x0=1\n"
      "New Load.s1 bus1=s1.1 phases=1 kv=7.2 kw=90 kvar=30\n"
      "New Load.s2 bus1=s2.2 phases=1 kv=7.2 kw=60 kvar=30\n";
  for (int bus = 2; bus <= 6; ++bus) {
    const std::string name = "b" + std::to_string(bus);
    text.append("New Line.").append(name).append(" linecode=trunk bus1=b").append(std::to_string(bus - 1));
    text.append(" bus2=").append(name).append("\n");
    if (bus != 3)
      text.append("New Load.")
          .append(name)
          .append(" kv=12.47 kw=300 kvar=120 bus1=")
          .append(name)
          .append("\n");
  }
  text += "Set VoltageBases=[12.47]\nCalcVoltageBases\n";
  const test::Scratch scratch;
  std::vector<std::string> warnings;
  return opendss::read_feeder(scratch.write("small.dss", text), warnings);
}

}  // namespace mase::matrix
