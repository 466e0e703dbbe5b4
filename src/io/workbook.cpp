#include "io/workbook.hpp"

#include <charconv>
#include <filesystem>
#include <map>
#include <set>

#include <fmt/format.h>

#include "core/text.hpp"
#include "io/xml_part.hpp"
#include "mase/error.hpp"

namespace mase {
namespace {

/// Of sheets, links and styles. Excel itself allows 65,490 styles.
constexpr std::size_t most_entries = 200'000;

/// The parts that one part refers to.
class Relationships : public XmlPart {
 public:
  struct Link {
    std::string type, target;
  };

  /// By their ids. `part` is empty for the package as a whole.
  static std::map<std::string, Link> of(Archive& archive, const std::filesystem::path& part) {
    const auto member = archive.find(part.parent_path() / "_rels" / (part.filename().string() + ".rels"));
    if (!member) return {};
    Relationships parser(archive, *member, part.parent_path());
    parser.parse_all();
    return std::move(parser.links_);
  }

 private:
  Relationships(Archive& archive, std::size_t member, std::filesystem::path folder)
      : XmlPart(archive, member), folder_(std::move(folder)) {}

  void open(std::string_view element, const Attributes& attributes) override {
    constexpr std::size_t longest = 1000;
    const std::string_view type = attributes["Type"], target = attributes["Target"], id = attributes["Id"];
    if (element != "Relationship" || type.size() + target.size() + id.size() > longest) return;
    if (links_.size() == most_entries) refuse("it has too many links");
    links_[std::string(id)] = {std::string(type.substr(type.rfind('/') + 1)),
                               (folder_ / target).lexically_normal().relative_path()};
  }

  std::filesystem::path folder_;
  std::map<std::string, Link> links_;
};

class SheetList : public XmlPart {
 public:
  SheetList(Workbook& book, std::size_t member, const std::map<std::string, Relationships::Link>& links)
      : XmlPart(*book.archive, member), book_(book), links_(links) {}

 private:
  void open(std::string_view element, const Attributes& attributes) override {
    if (element == "workbookPr" && parse_flag(attributes["date1904"]).value_or(false))
      book_.counts_from_1904 = true;
    if (element != "sheet") return;
    constexpr std::size_t most_sheets = 2000, longest_name = 200;
    if (book_.sheets.size() == most_sheets) refuse(fmt::format("it has over {} sheets", most_sheets));
    const std::string name(attributes["name"].substr(0, longest_name));
    const auto link = links_.find(std::string(attributes["id"]));
    if (link != links_.end() && link->second.type != "worksheet") return;  // a chart
    const auto member = link == links_.end() ? std::nullopt : book_.archive->find(link->second.target);
    if (!member) refuse(fmt::format("the sheet {} is missing", in_quotes(name)));
    if (!listed_.insert(*member).second) refuse(fmt::format("the sheet {} is listed twice", in_quotes(name)));
    book_.sheets.push_back({name, *member});
  }

  Workbook& book_;
  const std::map<std::string, Relationships::Link>& links_;
  std::set<std::size_t> listed_;
};

class StyleList : public XmlPart {
 public:
  StyleList(Workbook& book, std::size_t member) : XmlPart(*book.archive, member), formats_(book.formats) {}

 private:
  void open(std::string_view element, const Attributes& attributes) override {
    if (element == "cellXfs") in_cell_styles_ = true;
    if (element != "numFmt" && (element != "xf" || !in_cell_styles_)) return;
    if (own_.size() + formats_.size() == most_entries) refuse("it has too many styles");
    const std::string_view number = attributes["numFmtId"];
    int id = 0;
    std::from_chars(number.data(), number.data() + number.size(), id);
    if (element == "numFmt") {
      own_.emplace(id, CellFormat::from_code(attributes["formatCode"]));
    } else {
      formats_.push_back(own_.contains(id) ? own_[id] : CellFormat::built_in(id));
    }
  }
  void close(std::string_view element) override {
    if (element == "cellXfs") in_cell_styles_ = false;
  }

  std::vector<CellFormat>& formats_;
  std::map<int, CellFormat> own_;
  bool in_cell_styles_ = false;
};

class StringList : public XmlPart {
 public:
  StringList(Workbook& book, std::size_t member) : XmlPart(*book.archive, member), book_(book) {}

 private:
  void open(std::string_view element, const Attributes& /*attributes*/) override {
    if (element == "rPh") in_phonetic_guide_ = true;
    in_text_ = element == "t" && !in_phonetic_guide_;
  }
  void close(std::string_view element) override {
    in_text_ = false;
    if (element == "rPh") in_phonetic_guide_ = false;
    if (element == "si") book_.string_ends.push_back(static_cast<std::uint32_t>(book_.strings.size()));
    check_size();
  }
  void text(std::string_view piece) override {
    if (in_text_) book_.strings += piece;
    check_size();
  }
  void check_size() const {
    constexpr std::size_t largest = 200 << 20;
    if (book_.strings.size() + sizeof(std::uint32_t) * book_.string_ends.size() > largest)
      refuse(fmt::format("its shared strings take over {} MB", largest >> 20));
  }

  Workbook& book_;
  bool in_text_ = false, in_phonetic_guide_ = false;
};

}  // namespace

std::shared_ptr<const Workbook> Workbook::open(const std::shared_ptr<Archive>& archive) {
  std::string main_part = "xl/workbook.xml";
  for (const auto& [id, link] : Relationships::of(*archive, "")) {
    if (link.type == "officeDocument") main_part = link.target;
  }
  if (main_part.ends_with(".bin") || (archive->find("mimetype") && archive->find("content.xml")))
    throw InputError({archive->name()}, "this is an .xlsb or OpenDocument file; save it as .xlsx or CSV");
  const std::optional<std::size_t> main_member = archive->find(main_part);
  if (!main_member) return nullptr;

  const auto book = std::make_shared<Workbook>();
  book->archive = archive;
  const auto links = Relationships::of(*archive, main_part);
  SheetList(*book, *main_member, links).parse_all();
  std::map<std::string, std::string> target_of_type;
  for (const auto& [id, link] : links) target_of_type[link.type] = link.target;
  if (const auto member = archive->find(target_of_type["styles"])) StyleList(*book, *member).parse_all();
  if (const auto member = archive->find(target_of_type["sharedStrings"]))
    StringList(*book, *member).parse_all();
  return book;
}

}  // namespace mase
