#include "io/xml_part.hpp"

#include <new>

#include <expat.h>
#include <fmt/format.h>

#include "core/stop_signal.hpp"
#include "mase/error.hpp"

namespace mase {
namespace {

std::string_view without_prefix(std::string_view name) { return name.substr(name.find(':') + 1); }

}  // namespace

std::string_view XmlPart::Attributes::operator[](std::string_view name) const {
  for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
    if (without_prefix(pair[0]) == name) return pair[1];
  }
  return {};
}

template <class Action>
void XmlPart::handle(void* part, Action action) {
  XmlPart& self = *static_cast<XmlPart*>(part);
  if (self.thrown_) return;
  self.blocks_without_event_ = 0;
  try {
    action(self);
  } catch (...) {
    self.thrown_ = std::current_exception();
    XML_StopParser(self.parser_.get(), XML_FALSE);
  }
}

XmlPart::XmlPart(Archive& archive, std::size_t member)
    : name_(archive.name() + '/' + archive.members()[member]),
      reader_(archive, member),
      parser_(XML_ParserCreate(nullptr), XML_ParserFree) {
  if (!parser_) throw std::bad_alloc();
  XML_SetUserData(parser_.get(), this);
  XML_SetStartElementHandler(parser_.get(), [](void* part, const char* name, const char** pairs) {
    handle(part, [&](XmlPart& self) {
      constexpr int deepest = 100;
      if (++self.depth_ > deepest) self.refuse(fmt::format("elements lie over {} deep", deepest));
      self.open(without_prefix(name), Attributes(pairs));
    });
  });
  XML_SetEndElementHandler(parser_.get(), [](void* part, const char* name) {
    handle(part, [&](XmlPart& self) {
      --self.depth_;
      self.close(without_prefix(name));
    });
  });
  XML_SetCharacterDataHandler(parser_.get(), [](void* part, const char* piece, int length) {
    handle(part, [&](XmlPart& self) { self.text({piece, static_cast<std::size_t>(length)}); });
  });
  XML_SetStartDoctypeDeclHandler(parser_.get(), [](void* part, const char*, const char*, const char*, int) {
    handle(part,
           [](XmlPart& self) { self.refuse("it declares a document type, whose entities may be a bomb"); });
  });
}

bool XmlPart::parse_block() {
  constexpr int block = 1 << 16, longest_tag = 1 << 20;
  if (has_ended_) return false;
  stop_if_asked();
  auto* buffer = static_cast<char*>(XML_GetBuffer(parser_.get(), block));
  if (buffer == nullptr) throw std::bad_alloc();
  const auto count = static_cast<int>(reader_.read(buffer, block));
  has_ended_ = count < block;
  const XML_Status status = XML_ParseBuffer(parser_.get(), count, has_ended_ ? 1 : 0);
  if (thrown_) std::rethrow_exception(thrown_);
  if (status != XML_STATUS_OK) refuse(XML_ErrorString(XML_GetErrorCode(parser_.get())));
  if (++blocks_without_event_ > longest_tag / block) refuse("a tag is longer than 1 MB");
  return true;
}

void XmlPart::parse_all() {
  while (parse_block()) continue;
}

void XmlPart::refuse(std::string_view fault) const {
  throw InputError({name_},
                   fmt::format("this is no sound part of a workbook: {}; save it again, or as CSV", fault));
}

}  // namespace mase
