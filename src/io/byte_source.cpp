#include "io/byte_source.hpp"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <map>
#include <optional>
#include <utility>

#include <fcntl.h>
#include <fmt/format.h>
#include <iconv.h>
#include <unistd.h>

#include "core/stop_signal.hpp"
#include "io/gzip_reader.hpp"
#include "io/sheet_text.hpp"

namespace mase {
namespace {

using namespace std::string_view_literals;

/// Turns text of one encoding into UTF-8.
class Decoder {
 public:
  explicit Decoder(const char* encoding) : state_(iconv_open("UTF-8", encoding)) {}
  ~Decoder() { iconv_close(state_); }
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;

  /// Moves whole characters from `in` to the end of `out`. False at bytes that the encoding does not have.
  bool decode(std::string& in, std::string& out) {
    std::size_t in_left = in.size(), out_left = 3 * in.size();
    out.resize(out.size() + out_left);
    char* from = in.data();
    char* to = out.data() + out.size() - out_left;
    const bool failed =
        iconv(state_, &from, &in_left, &to, &out_left) == static_cast<std::size_t>(-1) && errno == EILSEQ;
    // The Hebrew code page holds a last letter back, in case a vowel point follows.
    iconv(state_, nullptr, nullptr, &to, &out_left);
    out.resize(out.size() - out_left);
    in.erase(0, in.size() - in_left);
    return !failed;
  }

 private:
  iconv_t state_;
};

/// The wide encoding that a file begins in, by its byte-order mark or the zero bytes of an ASCII letter.
const char* wide_encoding(std::string_view head) {
  if (head.size() < 4 || head.starts_with("\0\0\0\0"sv)) return nullptr;
  const bool little = head.starts_with("\xff\xfe") || (head[0] != 0 && head[1] == 0);
  if (little) return head.substr(2, 2) == "\0\0"sv ? "UTF-32LE" : "UTF-16LE";
  if (head.starts_with("\0\0"sv)) return "UTF-32BE";
  return head.starts_with("\xfe\xff") || head[0] == 0 ? "UTF-16BE" : nullptr;
}

/// An input's bytes as they are stored.
class StoredBytes {
 public:
  StoredBytes(const Input& input, const Place& place) : place_(place) {
    if (input.archive) {
      member_.emplace(*input.archive, input.member);
    } else if (input.file != standard_input) {
      descriptor_ = ::open(input.file.c_str(), O_RDONLY | O_CLOEXEC);
      if (descriptor_ < 0)
        throw InputError(place_,
                         fmt::format("cannot open the file ({}); check its path", std::strerror(errno)));
      is_own_ = true;
    }
  }
  ~StoredBytes() {
    if (is_own_) ::close(descriptor_);
  }
  StoredBytes(const StoredBytes&) = delete;
  StoredBytes& operator=(const StoredBytes&) = delete;

  /// 0 at the end.
  std::streamsize read(char* to, std::streamsize most) {
    if (taken_again_ < put_back_.size()) {
      const std::size_t count = put_back_.copy(to, most, taken_again_);
      taken_again_ += count;
      return static_cast<std::streamsize>(count);
    }
    const ssize_t count =
        member_ ? static_cast<ssize_t>(member_->read(to, most)) : ::read(descriptor_, to, most);
    const int error = errno;
    stop_if_asked();
    if (count < 0 && error == EISDIR) throw InputError(place_, "this is a folder; name a file in it");
    if (count < 0) throw InputError(place_, fmt::format("cannot read it ({})", std::strerror(error)));
    count_ += count;
    return count;
  }
  void put_back(std::string bytes) { put_back_ = std::move(bytes); }
  std::uint64_t count() const { return count_; }

 private:
  const Place& place_;
  int descriptor_ = STDIN_FILENO;
  bool is_own_ = false;
  std::optional<Archive::Reader> member_;
  std::string put_back_;
  std::size_t taken_again_ = 0;
  std::uint64_t count_ = 0;
};

}  // namespace

class ByteSource::File {
 public:
  File(Input input, const Place& place) : input_(std::move(input)), place_(place) {
    if (input_.pull) return;
    if (input_.workbook) {
      sheet_ = std::make_unique<SheetText>(*input_.workbook, input_.member);
      return;
    }
    stored_ = std::make_unique<StoredBytes>(input_, place);
    read_block(raw_);
    if (raw_.starts_with('\x1f')) {
      stored_->put_back(std::exchange(raw_, {}));
      gzip_ = std::make_unique<GzipReader>(
          [this](char* to, std::streamsize most) { return stored_->read(to, most); });
      read_block(raw_);
    }
    if (begins_as_zip(raw_)) {
      throw InputError(place_,
                       "this is a workbook or a zip archive, which mase reads only as a table, and from a "
                       "file of its own; name that file, or save it as CSV");
    }
    if (raw_.starts_with("\xd0\xcf\x11\xe0")) {
      throw InputError(place_,
                       "this is an old .xls workbook, or one with a password; save it as CSV, or as .xlsx "
                       "without a password");
    }
    if (const char* encoding = wide_encoding(raw_)) decoder_.emplace(encoding);
  }

  bool read(std::string& text) {
    if (input_.pull) return input_.pull(text);
    if (sheet_) return sheet_->read(text);
    if (!decoder_) {
      if (raw_.empty()) return read_block(text);
      text += std::exchange(raw_, {});
      return true;
    }
    const std::size_t before = text.size();
    for (bool more = true;; more = read_block(raw_)) {
      if (!decoder_->decode(raw_, text) || (!more && !raw_.empty())) {
        throw InputError(place_, "the text is damaged or cut short after this line; export the file again");
      }
      if (text.size() > before || !more) return text.size() > before;
    }
  }

 private:
  bool read_block(std::string& bytes) {
    constexpr std::streamsize block = 1 << 16;
    stop_if_asked();
    const std::size_t before = bytes.size();
    bytes.resize(before + block);
    const std::streamsize count =
        gzip_ ? unpack(&bytes[before], block) : stored_->read(&bytes[before], block);
    bytes.resize(before + count);
    return count > 0;
  }

  std::streamsize unpack(char* to, std::streamsize most) {
    const std::optional<std::size_t> count = gzip_->read(to, most);
    if (!count) throw InputError(place_, "the file is damaged or cut short; copy or export it again");
    unpacked_ += *count;
    if (unpacked_ > most_unpacked(stored_->count())) refuse_bomb(place_.file);
    if (input_.archive) input_.archive->count_expansion(input_.member, unpacked_);
    return static_cast<std::streamsize>(*count);
  }

  Input input_;
  const Place& place_;
  std::unique_ptr<SheetText> sheet_;
  std::unique_ptr<StoredBytes> stored_;
  std::unique_ptr<GzipReader> gzip_;
  std::uint64_t unpacked_ = 0;
  std::string raw_;
  std::optional<Decoder> decoder_;
};

ByteSource::ByteSource(const Input& input, const Place& place)
    : file_(std::make_unique<File>(input, place)) {}
ByteSource::~ByteSource() = default;

bool ByteSource::read(std::string& text) { return file_->read(text); }

std::string to_utf8(std::string_view line, const char* code_page) {
  thread_local std::map<std::string_view, Decoder> decoders;
  std::string text;
  // Latin-1 has every byte, also those that the code page lacks.
  for (const char* encoding : {"UTF-8", code_page, "LATIN1"}) {
    Decoder& decoder = decoders.try_emplace(encoding, encoding).first->second;
    std::string bytes(line);
    text.clear();
    if (decoder.decode(bytes, text) && bytes.empty()) break;
  }
  return text;
}

}  // namespace mase
