#include "io/table.hpp"

#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "io/text_file.hpp"
#include "support/support.hpp"

namespace mase {
namespace {

using testing::HasSubstr;
using Rows = std::vector<std::pair<std::string, double>>;

Rows read_pairs(std::string_view bytes) {
  const test::Scratch scratch;
  Table table(scratch.write("t.csv", bytes), {"name", "value"});
  Rows rows;
  while (table.next())
    rows.emplace_back(table.text(table.column("name")), table.number(table.column("value")));
  return rows;
}

std::string table_error(std::string_view bytes) {
  return test::input_error([&] { read_pairs(bytes); });
}

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t c : text)
    bytes += {static_cast<char>(big_endian ? c >> 8 : c), static_cast<char>(big_endian ? c : c >> 8)};
  return bytes;
}

RC_GTEST_PROP(Table, AShortNumberIsReadAsTheCLibraryReadsIt, (bool is_negative)) {
  const auto digits = rc::gen::resize(12, rc::gen::container<std::string>(rc::gen::inRange('0', ':')));
  const std::string cell = (is_negative ? "-" : "") + *rc::gen::nonEmpty(digits) + "." + *digits;
  const double value = parse_short_decimal(cell, '.');
  if (cell.size() <= 16 || !std::isnan(value)) RC_ASSERT(value == std::strtod(cell.c_str(), nullptr));
}

RC_GTEST_PROP(Table, CellsAreSplitWhereverTheyEnd, ()) {
  const auto cell =
      rc::gen::resize(12, rc::gen::container<std::string>(rc::gen::element('a', '-', '+', '\xac')));
  const auto written = *rc::gen::nonEmpty(rc::gen::container<std::vector<std::string>>(cell));
  std::string row;
  for (const std::string& text : written) row += text + (text.size() % 3 == 0 ? " ," : ",");
  row.pop_back();
  Cells cells;
  RC_ASSERT(cells.split(row, ','));
  RC_ASSERT(std::vector<std::string>(cells.all.begin(), cells.all.end()) == written);
}

TEST(Table, LinesEndAnywhereInABlock) {
  for (const char* end : {"\n", "\r\n", "\r"}) {
    Rows rows;
    std::string text = std::string("name,value") + end;
    for (int k = 0; k < 100'000; ++k) {
      rows.emplace_back(k == 70'000 ? "süd" : std::string(1 + k % 3, 'a'), k % 10);
      text += (k == 70'000 ? "s\374d" : rows.back().first) + "," + std::to_string(k % 10) + end;
    }
    EXPECT_TRUE(read_pairs(text) == rows);
  }
}

TEST(Table, ReadsTheSameHoweverItWasSaved) {
  const std::vector<std::string> forms = {
      "name,value\nsüd,1.5\nb,-2\n",
      "\xef\xbb\xbfname,value\r\nsüd,1.5\r\nb,-2",
      "name,value\rsüd,1.5\rb,-2\r",
      "name;value\ns\374d;1,5\nb;-2\n",
      "Export of Monday,,\n\n VALUE \t Name \tnote\n+1.5\tsüd\tfine\n\t\t\n−2\tb\n",
      "\"name\",\"value\",note\n\"süd\",\"1,5\",\"two\nlines, \"\"quoted\"\"\"\nb,-2e0,\n",
      "\"A title\nof two lines\"\nname,value\nsüd,1.5\nb,-2\n",
      "name,value\nsüd,1.5\nname,value\n# a remark\nb,-2\n",
      utf16(u"\ufeffname\tvalue\r\nsüd\t1.5\r\nb\t-2\r\n", false),
      utf16(u"\ufeffname,value\nsüd,1.5\nb,-2", true),
      utf16(u"name,value\nsüd,1.5\nb,-2\n", false)};
  for (const std::string& form : forms) EXPECT_EQ(read_pairs(form), (Rows{{"süd", 1.5}, {"b", -2}})) << form;
}

TEST(Table, AHebrewLineKeepsItsLastLetter) {
  EXPECT_EQ(to_utf8("a,\xe6\xee\xef", "WINDOWS-1255"), "a,\u05d6\u05de\u05df");
}

TEST(Table, FaultsNameTheLineAndTheValue) {
  EXPECT_THAT(table_error("name,value\na,1\nb,x1\n"),
              HasSubstr("t.csv:3: value \"x1\" is not a finite number"));
  EXPECT_THAT(table_error("name,value\na,inf\n"), HasSubstr("t.csv:2: value \"inf\""));
  EXPECT_THAT(table_error("name,value\na\n"), HasSubstr("t.csv:2: the row ends before its value cell"));
  EXPECT_THAT(table_error("name,value\na,1,5\n"), HasSubstr("t.csv:2: the row has 3 cells"));
  EXPECT_THAT(table_error("name,value\n\"a,1\nb,2\n"), HasSubstr("t.csv:2: a quote opens here"));
  EXPECT_THAT(table_error("title\nname,worth\na,1\n"), HasSubstr("t.csv:2: no column value"));
  EXPECT_THAT(table_error("name,value,Value\n"), HasSubstr("two columns are named \"value\""));
  EXPECT_THAT(table_error(""), HasSubstr("the file is empty"));
  EXPECT_THAT(table_error("PK\3\4...."), HasSubstr("the archive is damaged"));
  EXPECT_THAT(table_error("\x1f\x8b\x08 cut short"), HasSubstr("damaged"));
}

TEST(Table, TwoDecimalMarksAreAmbiguous) {
  EXPECT_THAT(table_error("name;value\na;1,5\nb;1.25\n"),
              HasSubstr("t.csv:3: value \"1.25\" does not have the decimal mark"));
  EXPECT_THAT(table_error("name;value\na;1.234\nb;12\n"),
              HasSubstr("t.csv:2: value \"1.234\" may have a decimal mark or one for thousands"));
}

TEST(Table, OtherNumbersTellAMarkForThousands) {
  EXPECT_EQ(read_pairs("name;value\na;1.234\nb;-1.234,5\nc;1 000\n"),
            (Rows{{"a", 1234}, {"b", -1234.5}, {"c", 1000}}));
  EXPECT_EQ(read_pairs("name,value\na,\"1,234\"\nb,0.5\n"), (Rows{{"a", 1234}, {"b", 0.5}}));
}

TEST(Table, LinesSurviveTheBlockBoundaries) {
  std::string text = "name,value\r\n";
  for (int row = 0; row < 100'000; ++row) text += "n," + std::to_string(row) + "\r\n";
  const Rows rows = read_pairs(text);
  ASSERT_EQ(rows.size(), 100'000);
  for (int row = 0; row < 100'000; ++row) ASSERT_EQ(rows[row].second, row);
  EXPECT_THAT(table_error(text + "n,x\r\n"), HasSubstr("t.csv:100002:"));
}

RC_GTEST_PROP(Table, ReadsBackAnyCellThatWasWritten, ()) {
  const auto inner = *rc::gen::container<std::string>(rc::gen::elementOf(std::string("ab ,;\"\n\t|")));
  const std::string name = "<" + inner.substr(0, 50) + ">";
  RC_ASSERT((read_pairs("name,value\n" + csv_cell(name) + ",1\n") == Rows{{name, 1}}));
}

}  // namespace
}  // namespace mase
