#pragma once

#include <string>

#include "io/workbook.hpp"
#include "io/xml_part.hpp"

namespace mase {

/// A workbook's sheet as CSV, with row N on line N.
///
/// Text is always in quotes, and on one line. Numbers, with a decimal point, and dates, in ISO 8601, never
/// are.
class SheetText : public XmlPart {
 public:
  /// `book` must outlive this.
  SheetText(const Workbook& book, std::size_t member);

  /// Appends more, unless the sheet has ended.
  bool read(std::string& csv);

 private:
  enum class CellType : std::uint8_t { number, shared_string, text, flag, date };

  void open(std::string_view element, const Attributes& attributes) override;
  void close(std::string_view element) override;
  void text(std::string_view piece) override;

  void open_row(std::string_view number);
  void open_cell(const Attributes& attributes);
  void close_cell();
  void write_text(std::string_view content);
  void count_written();

  const Workbook& book_;
  std::size_t member_;
  std::string written_;  ///< Since the last `read`.
  std::uint64_t handed_out_ = 0;
  std::size_t row_ = 0, line_ = 1;
  std::size_t column_ = 0, columns_written_ = 1;  ///< Both count from 1.
  CellType type_ = CellType::number;
  CellFormat format_;
  std::string value_;
  bool in_value_ = false, in_phonetic_guide_ = false, has_formula_ = false;
};

}  // namespace mase
