#pragma once

#include <exception>
#include <memory>
#include <string>
#include <string_view>

#include "io/archive.hpp"

struct XML_ParserStruct;

namespace mase {

/// An XML member of an archive, parsed a block at a time, so that its size costs no memory.
/// Names come without their namespace's prefix. A document type is refused, and with it all entities.
class XmlPart {
 public:
  /// Of one element.
  class Attributes {
   public:
    explicit Attributes(const char** pairs) : pairs_(pairs) {}
    /// Empty if it is absent.
    std::string_view operator[](std::string_view name) const;

   private:
    const char** pairs_;
  };

  XmlPart(Archive& archive, std::size_t member);
  virtual ~XmlPart() = default;
  XmlPart(const XmlPart&) = delete;
  XmlPart& operator=(const XmlPart&) = delete;

  /// False once the part has ended.
  bool parse_block();
  void parse_all();

 protected:
  virtual void open(std::string_view element, const Attributes& attributes) = 0;
  virtual void close(std::string_view /*element*/) {}
  /// One element's text may come in several pieces.
  virtual void text(std::string_view /*piece*/) {}

  /// For what no spreadsheet writes.
  [[noreturn]] void refuse(std::string_view fault) const;

 private:
  template <class Action>
  static void handle(void* part, Action action);

  std::string name_;
  Archive::Reader reader_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_ParserStruct*)> parser_;
  std::exception_ptr thrown_;  ///< It may not pass through the parser, which is C.
  int depth_ = 0;
  int blocks_without_event_ = 0;
  bool has_ended_ = false;
};

}  // namespace mase
