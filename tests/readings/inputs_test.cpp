#include <gmock/gmock.h>

#include "io/areas_file.hpp"
#include "readings/growing_series.hpp"
#include "readings/readings_file.hpp"
#include "support/support.hpp"

namespace mase {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Inputs : public testing::Test {
 protected:
  Series readings(const std::string& rows) {
    ReadingSource source;
    source.file = scratch.write("r.csv", "time,location,quantity,value,sigma\n" + rows);
    return read_readings({source}, std::nullopt, {}, warnings);
  }

  test::Scratch scratch;
  std::vector<std::string> warnings;
};

TEST_F(Inputs, ReadingsInAnyOrderAreSortedIntoSteps) {
  const Series series = readings("10,B.1,VM,1.02,0.01\n9,a.1,p,-3,0.1\n10.0,b.1,q,2,0.1\n");
  EXPECT_THAT(series.times, ElementsAre(Time(9.0), Time(10.0)));
  EXPECT_THAT(series.locations.all(), ElementsAre("b.1", "a.1"));
  EXPECT_EQ(series.between(0, 1)[0].value, -3);
  EXPECT_EQ(series.between(1, 2).size(), 2);
}

TEST_F(Inputs, GapsAndRepeatsAreCountedAndASecondMeterIsKept) {
  const Series series =
      readings("0,a.1,vm,1,0.1\n0,a.1,vm,NaN,0.1\n0,a.1,vm,1.1,0.1\n0,a.1,vm,1,0.1\n1,a.1,vm,1,0.1\n");
  EXPECT_EQ(series.between(0, 2).size(), 3);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("1 row without a value, the first on line 3"),
                                    HasSubstr("1 repeated reading")));
}

TEST_F(Inputs, BadReadingsAreRefused) {
  const auto error = [&](const char* rows) { return test::input_error([&] { readings(rows); }); };
  EXPECT_THAT(error("0,a.1,vm,1,0\n"), HasSubstr("r.csv:2: sigma \"0\" is not positive"));
  EXPECT_THAT(error("0,a.1,volts,1,1\n"), HasSubstr("r.csv:2: quantity \"volts\" is unknown"));
  EXPECT_THAT(error("0,a.1,vm,1,1\n2025-01-01,a.1,vm,1,1\n"),
              HasSubstr("r.csv:3: time \"2025-01-01\" is not of the kind"));
  EXPECT_THAT(error("0,line.a,closed,2,\n"), HasSubstr("write 1 for closed"));
  EXPECT_THAT(error(""), HasSubstr("no row has a reading"));
}

TEST_F(Inputs, AZoneNamedByAPatternIsNotTakenForUtc) {
  ReadingSource source;
  source.file =
      scratch.write("r.csv", "time,a.1 vm,sigma\n21/06/25 12:00 CEST,1,0.1\n21/06/25 12:00 UTC,1,0.1\n");
  source.time_format = "%d/%m/%y %H:%M %Z";
  const auto read = [&] { return read_readings({source}, std::nullopt, {}, warnings); };
  EXPECT_THAT(test::input_error([&] { read(); }), HasSubstr("the timezone that it names"));
  source.zone = Zone::find("Europe/Berlin").value_or(Zone());
  const Series series = read();
  ASSERT_EQ(series.steps(), 2);
  EXPECT_EQ(to_string(series.times[0]), "2025-06-21T10:00:00Z");
  EXPECT_EQ(to_string(series.times[1]), "2025-06-21T12:00:00Z");
}

TEST_F(Inputs, ADateWithoutItsTimeOfDayIsRefused) {
  ReadingSource source;
  source.file = scratch.write("r.csv", "date,time,a.1 vm,sigma\n2025-06-21,12:00,1,0.1\n2025-06-21,,1,0.1\n");
  EXPECT_THAT(test::input_error([&] { read_readings({source}, std::nullopt, {}, warnings); }),
              HasSubstr("r.csv:3: time \"\" is empty"));
}

TEST_F(Inputs, AGrowingSeriesKeepsTheIdsOfItsChannels) {
  ReadingSource source;
  source.locations = scratch.write("ids.csv", "id,location\nM1,a.1\nM2,b.1\n");
  GrowingSeries growing;
  for (const std::string rows : {"0,M2,1,0.1\n", "1,M1,1,0.1\n1,M2,1,0.1\n"}) {
    source.file = scratch.write("r.csv", "time,location,vm,sigma\n" + rows);
    growing.append(read_readings({source}, std::nullopt, {}, warnings));
  }
  std::vector<std::string> names;
  for (const Series::Channel& channel : growing.series().channels)
    names.push_back(growing.series().name_with_meter(channel.location, channel.meter));
  EXPECT_THAT(names, ElementsAre("b.1 (meter M2)", "a.1 (meter M1)"));
  EXPECT_EQ(growing.series().meters[growing.series().between(1, 2)[0].meter], "M1");
}

TEST_F(Inputs, AreasAreInNaturalOrder) {
  const AreasFile areas =
      read_areas(scratch.write("a.csv", "Node,Area,Zero Injection\nA.1,10,TRUE\nb.1,2.0,\nc.1,2,no\n"));
  EXPECT_THAT(areas.labels, ElementsAre("2", "10"));
  EXPECT_THAT(areas.area, ElementsAre(1, 0, 0));
  EXPECT_THAT(areas.zero_injection, ElementsAre(true, false, false));
}

TEST_F(Inputs, OnlyWholeNumbersAreRespelledAsLabels) {
  const AreasFile areas = read_areas(scratch.write("a.csv", "node,area\na.1,1.1\nb.1,1.10\nc.1,02\n"));
  EXPECT_THAT(areas.labels, testing::UnorderedElementsAre("1.1", "1.10", "2"));
}

TEST_F(Inputs, ARowWrittenTwiceDoesNotBeginTheRepeatedHour) {
  const auto steps = [&](const std::vector<std::string>& rows) {
    std::string text = "time,a.1 p,sigma\n";
    for (const std::string& row : rows) text += "2025-10-26 " + row + ",0.1\n";
    ReadingSource source;
    source.file = scratch.write("r.csv", text);
    source.zone = Zone::find("Europe/Berlin").value_or(Zone());
    std::vector<std::string> clocks;
    for (const Time& time : read_readings({source}, std::nullopt, {}, warnings).times)
      clocks.push_back(to_string(time).substr(11, 5));
    return clocks;
  };
  EXPECT_THAT(steps({"02:00,1", "02:00,1", "02:30,2", "02:00,3", "02:30,4", "03:00,5"}),
              ElementsAre("00:00", "00:30", "01:00", "01:30", "02:00"));
  EXPECT_THAT(steps({"02:00,1", "02:00,1", "03:00,5"}), ElementsAre("00:00", "01:00", "02:00"));
}

TEST_F(Inputs, BadAreasAreRefused) {
  const auto error = [&](const char* text) {
    return test::input_error([&] { read_areas(scratch.write("a.csv", text)); });
  };
  EXPECT_THAT(error("node,area\na.1,1\nA.1,2\n"), HasSubstr("a.csv:3: node \"A.1\" is on line 2 too"));
  EXPECT_THAT(error("node,area\na.1,1\n,2\n"), HasSubstr("a.csv:3: area \"2\" has a row without a node"));
  EXPECT_THAT(error("node,area\na.1,1\na.2,#N/A\n"),
              HasSubstr("a.csv:3: area \"#N/A\" marks a missing value"));
  EXPECT_THAT(error("node,area\n#REF!,1\n"), HasSubstr("a.csv:2: node \"#REF!\" marks a missing value"));
  EXPECT_THAT(error("node,area,zero_injektion\na.1,1,yes\n"), HasSubstr("did you mean \"zero_injection\""));
}

}  // namespace
}  // namespace mase
