// Files, messages, and what is read beside the electrical model.

#include "formats/opendss/feeder.hpp"

#include <cmath>

#include <gmock/gmock.h>

#include "formats/feeder_fixture.hpp"
#include "network/branch.hpp"
#include "network/injection.hpp"

namespace mase::opendss {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

TEST_F(Feeder, SaysWhereAndWhyItRefusesACommand) {
  const std::pair<const char*, const char*> cases[] = {
      {"Redirect absent.dss", "no file \"absent.dss\""},
      {"Redirect master.dss", "Redirect cycle: master.dss -> master.dss"},
      {"New Line.x a b linecode=absent", "line.x: linecode=\"absent\": no linecode \"absent\""},
      {"New Line.x a b rmatrix=[1 | 2 3", "line.x: unbalanced bracket"},
      {"New Line.x a b rmatrix=[1 2 3 4 5 6]", "part the rows with |"},
      {"New Line.x a b r1=0 x1=0 r0=0 x0=0", "line.x: its impedance is zero"},
      {"New Line.x a b length=0", "line.x: its impedance is zero"},
      {"New Line.x a b r1=0 x1=0", "line.x: its impedance is a singular matrix"},
      {"New Line.x a b lenght=2", "line.x: unknown property \"lenght\"; did you mean \"length\"?"},
      {"New Line.x a.1.b b", "is not a bus and its nodes"},
      {"New Load.x bus1=a kw=1O", "load.x: kw=\"1O\": \"1O\" is not a number"},
      {"New Load.x bus1=a kw=(1 0 /)", "is not a number"},
      {"New Load.x bus1=a pf=0", "load.x: its power is not finite"},
      {"New Load.x bus1=a model=8", "load.x: model=8 needs ZIPV"},
      {"New Load.x bus1=a model=9", "must be from 1 to 8"},
      {"New Load.x bus1=a conn=star", "expected one of wye"},
      {"New Laod.x", "unknown class \"laod\"; did you mean \"load\"?"},
      {"Nwe Load.x", "unknown command \"nwe\""},
      {"Load.x.kw=3", "no load \"x\""},
      {"New Circuit.second", "put Clear before"},
      {"New Vsource.x mvasc3=10 x0r0=30 x1r1=0.1", "no impedance has these short-circuit levels"},
      {"New UPFC.x", "upfc.x: this class would change the answer"},
      {"Reduce", "reduce rewrites the circuit"},
      {"New EnergyMeter.m Line.l action=reduce", "energymeter.m: action=\"reduce\": reducing"},
      {"Set LongLineCorrection=yes", "split long lines"},
      {"New IndMach012.m bus1=a.1 phases=1", "three phases only"},
      {"New RegControl.r", "regcontrol.r: it needs a transformer"},
      {"BatchEdit Line.* length=2", "not a regular expression"},
  };
  for (const auto& [command, message] : cases) {
    EXPECT_THAT(error_of(command), testing::AllOf(HasSubstr("master.dss:2: "), HasSubstr(message)))
        << command;
  }
}

TEST_F(Feeder, ListsAllThatItRefusesInOneMessage) {
  const std::string message = error_of(
      "New UPFC.u\nMakePosSeq\nNew Line.z a b length=0\nSolve\nNew VSConverter.v\nSet "
      "LongLineCorrection=yes");
  for (const char* part : {"5 reasons", ":2: upfc.u", ":3: the command makeposseq", ":4: line.z",
                           ":6: vsconverter.v", ":7: Set LongLine"})
    EXPECT_THAT(message, HasSubstr(part));
  EXPECT_THAT(error_of("Reduce\nNwe Load.x"),
              testing::AllOf(HasSubstr(":2: the command"), HasSubstr(":3: unknown")));
}

TEST_F(Feeder, BatchEditTakesFlagsAndEndsOnAnyPattern) {
  const std::string name(60, 'a');
  const Network network =
      read_after_start("New Load.House7 bus1=a\nNew Load." + name + "b bus1=a\n" +
                       R"(BatchEdit "Load.(?i)^HOUSE\d+$" kw=2)" + "\nBatchEdit Load.^(a+)+$ kw=3");
  EXPECT_EQ(network.injections.at(0).power.real(), 2000);
  EXPECT_EQ(network.injections.at(1).power.real(), 10000);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("no load matches")));
}

TEST_F(Feeder, KeepsDuplicatesApartWhereTheyAreAllowed) {
  const Network network = read_after_start(
      "Set AllowDuplicates=yes\nNew Load.x bus1=a kw=1\nNew Load.x bus1=a\n~ kw=2\nLoad.x.kw=3");
  EXPECT_EQ(network.injections.at(0).power.real(), 3000);
  EXPECT_EQ(network.injections.at(1).power.real(), 2000);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("load.x#2")));
}

TEST_F(Feeder, ReadsAllAtTheFrequencyThatWasMeant) {
  for (const char* text : {"New Circuit.c\nSet DefaultBaseFrequency=50", "New Circuit.c frequency=50",
                           "New Circuit.c\nSet BaseFrequency=50"}) {
    warnings.clear();
    EXPECT_EQ(read(text).frequency, 50) << text;
    EXPECT_THAT(warnings, testing::Contains(HasSubstr("read at 50 Hz"))) << text;
  }
  EXPECT_THAT(test::input_error([&] { read("New Circuit.c frequency=55\nSet Frequency=50"); }),
              HasSubstr("differ in frequency"));
}

TEST_F(Feeder, NamesEachFileOfARedirectCycle) {
  folder.write("one.dss", "Redirect two.dss");
  folder.write("two.dss", "\nCompile ONE.dss");
  EXPECT_THAT(error_of("Redirect one.dss"),
              HasSubstr("two.dss:2: Redirect cycle: one.dss -> two.dss -> one.dss"));
}

TEST_F(Feeder, NeedsASource) {
  EXPECT_THAT(test::input_error([&] { read(""); }), HasSubstr("no source"));
  EXPECT_THAT(test::input_error([&] { read("New Line.l a b"); }), HasSubstr("no source"));
  EXPECT_THAT(error_of("Disable Vsource.source"), HasSubstr("no source"));
}

TEST_F(Feeder, AcceptsWhatIsUnsupportedButCannotAct) {
  read_after_start(
      "New UPFC.u enabled=no\nNew GICLine.g\nDisable GICLine.g\nNew UPFCControl.c\nSet ControlMode=off");
  EXPECT_THAT(warnings, IsEmpty());
}

TEST_F(Feeder, KeepsDisabledLinesAndCapacitorsOpenWhereTheirNodesExist) {
  const std::string elements =
      "New Line.tie a.3.1 s.3.1 phases=2\nNew Capacitor.bank bus1=a.1.2 phases=1 conn=delta numsteps=2\n";
  const Network enabled = read_after_start(elements);
  Network network =
      read_after_start(elements +
                       "Open Line.tie 2\nDisable Line.tie\nCapacitor.bank.enabled=no\nNew Line.m s a\n"
                       "New Line.spur a far enabled=no\nNew Line.odd s a length=0 enabled=no");
  EXPECT_EQ(network.nodes.size(), 6);
  ASSERT_EQ(network.branches.size(), 4);
  EXPECT_FALSE(network.branches[1].disabled);
  for (const int index : {2, 3}) {
    Branch& branch = network.branches[index];
    EXPECT_TRUE(is_out_of_service(branch));
    set_closed(branch, true);
    EXPECT_FALSE(is_out_of_service(branch));
    EXPECT_EQ(branch.nodes, enabled.branches[index - 1].nodes);
    EXPECT_EQ(branch.y, enabled.branches[index - 1].y);
  }
}

TEST_F(Feeder, WarnsOnceOfACommandThatChangesNothing) {
  const Network network = read_after_start("New Load.x bus1=a kw=2\nUpdate Load.x kW=5\nUpdate Load.x kW=6");
  EXPECT_EQ(network.injections.at(0).power.real(), 2000);
  EXPECT_THAT(warnings, ElementsAre(testing::ContainsRegex("master.dss:3: .*updatestorage.*2 times")));
}

TEST_F(Feeder, WarnsWhereOpenDssSilentlyDropsWhatWasMeant) {
  for (const char* command :
       {"Edit Load.absent kw=1", "Line.l.units=feet", "Line.l.switch=1", "Edit Line.l r1=[] x1=2",
        "Line.l.cmatrix=[1 | 0 1]", "New Line.l length=2", "BusCoords absent.csv", "/* open",
        "Line.l.units=kmx", "Set Mode=m", "Set ControlMode=statatic", "New Transformer.t buses=[s a] xhl=0",
        "New Vsource.v bus1=a frequency=50", "New Vsource.v bus1=a r1=1 x1=8 x0=1e90",
        "New LoadShape.s npts=3 mult=[1 2]", "New EnergyMeter.m Line.l action=allocate"}) {
    warnings.clear();
    read_after_start(command);
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("master.dss:2: "))) << command;
  }
}

TEST_F(Feeder, NeverRunsAProgramOrWritesAFile) {
  const std::string made = (folder.path() / "made").string();
  read_after_start("DOScmd touch " + made + "\nExport Voltages " + made + "\nSave Circuit dir=" + made +
                   "\nShow Voltages\nNew LoadShape.s npts=1 mult=[1] action=dblsave");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 2);
  EXPECT_EQ(warnings.size(), 3);
}

TEST_F(Feeder, FindsFilesNamedAsOnWindows) {
  std::filesystem::create_directory(folder.path() / "My Parts");
  folder.write("My Parts/Loads.DSS", "New Load.x bus1=a\r\nRedirect ..\\OTHER.dss\r\n\x1A");
  folder.write("My Parts/far.dss", "New Load.z bus1=a");
  folder.write("My Parts/next.dss", "New Load.n bus1=a");
  folder.write("other.dss", "New Load.y bus1=a");
  const Network network = read_after_start(
      "Redirect \"my parts\\loads.dss\"\nCompile (C:\\Users\\me\\My Parts\\far.dss)\nRedirect next");
  EXPECT_EQ(network.injections.size(), 4);
}

TEST_F(Feeder, GivesNamesInUtf8WhateverTheEncoding) {
  const auto encoded_in_utf16 = [](std::string_view latin) {
    std::string wide = "\xFF\xFE";
    for (const char c : latin) wide += {c, '\0'};
    return wide;
  };
  const std::string latin = "New Circuit.c bus1=caf\xE9";
  for (const std::string& text :
       {latin, encoded_in_utf16(latin), std::string("\xEF\xBB\xBFNew Circuit.c bus1=caf\xC3\xA9")}) {
    EXPECT_EQ(read(text).buses.at(0).name, "caf\xC3\xA9");
  }
}

TEST_F(Feeder, KeepsOnlyTheFrequencyThroughClear) {
  const Network network =
      read_after_start("Set DefaultBaseFrequency=50 LoadMult=2\nClear\nNew Circuit.d\nNew Load.x");
  EXPECT_EQ(network.frequency, 50);
  EXPECT_THAT(network.branches, IsEmpty());
  EXPECT_EQ(network.injections.at(0).power.real(), 10000);
}

TEST_F(Feeder, TakesMissingBasesFromTheRatings) {
  const Network network = read_after_start("New Transformer.t buses=[a b] kvs=[12.47 0.4] taps=[1 1.04]");
  EXPECT_NEAR(network.buses.at(2).base_volts, 400 / std::sqrt(3), 1e-9);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("no voltage base is set for b")));
}

TEST_F(Feeder, ReadsCoordinatesLengthsAndRatings) {
  folder.write("xy.csv", "bus,x,y\n// comment\nS, 1.5, -2\nelsewhere 7 7\n");
  const Network network = read_after_start(
      "BusCoords xy.csv\nSetBusXY a 3 4\nNew LineCode.c units=km normamps=150\nEdit Line.l linecode=c "
      "length=2");
  EXPECT_EQ(network.buses.at(0).y, -2);
  EXPECT_EQ(network.buses.at(1).x, 3);
  EXPECT_EQ(network.branches.at(0).metres, 2000);
  EXPECT_EQ(network.branches.at(0).rated_amps, 150);
}

TEST_F(Feeder, ReadsLoadShapesFromEveryKindOfFile) {
  const float singles[] = {1, 4, 2};
  const double doubles[] = {1, 4, 2};
  folder.write("p.txt", "1\n4\n\n2\n9\n");
  folder.write("timed.csv", "0.5,1\n1,4\n1.5,2\n");
  folder.write("p.sng", {reinterpret_cast<const char*>(singles), sizeof singles});
  folder.write("p.dbl", {reinterpret_cast<const char*>(doubles), sizeof doubles});
  for (const std::string points : {"mult=[1 4 2]", "mult=(file=p.txt)", "csvfile=p.txt",
                                   "interval=0 csvfile=timed.csv", "mult=(sngfile=p.sng)", "dblfile=p.dbl"}) {
    const Network network = read_after_start("New LoadShape.s npts=3 minterval=30 " + points +
                                             " action=normalize\nNew Load.x bus1=a daily=s");
    const mase::LoadShape& shape = network.load_shapes.at(network.injections.at(0).daily);
    EXPECT_THAT(shape.p, ElementsAre(0.25, 1, 0.5)) << points;
    EXPECT_EQ(shape_at(shape, 3600).real(), 1) << points;
  }
}

TEST_F(Feeder, ReadsACurveFromPairsOfPoints) {
  const Network network = read_after_start(
      "New XYcurve.c npts=2 points=[0 1.2, 100 0.6]\nNew PVSystem.p bus1=a pmpp=400 temperature=50 "
      "p-tcurve=c");
  EXPECT_NEAR(network.injections.at(0).power.real(), -0.9 * 400e3, 1e-6);
}

}  // namespace
}  // namespace mase::opendss
