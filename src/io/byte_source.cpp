#include "io/byte_source.hpp"

#include <cerrno>
#include <cstring>
#include <fstream>
#include <map>
#include <optional>
#include <utility>

#include <boost/iostreams/filter/gzip.hpp>
#include <boost/iostreams/filtering_streambuf.hpp>
#include <fmt/format.h>
#include <iconv.h>
#include <unistd.h>

#include "core/stop_signal.hpp"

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
  if (head.size() < 4) return nullptr;
  const bool little = head.starts_with("\xff\xfe") || (head[0] != 0 && head[1] == 0);
  if (little) return head.substr(2, 2) == "\0\0"sv ? "UTF-32LE" : "UTF-16LE";
  if (head.starts_with("\0\0"sv)) return "UTF-32BE";
  return head.starts_with("\xfe\xff") || head[0] == 0 ? "UTF-16BE" : nullptr;
}

}  // namespace

class ByteSource::File {
 public:
  File(const std::filesystem::path& path, const Place& place) : place_(place) {
    if (path != standard_input) open(path);
    read_block(raw_);
    if (raw_.starts_with("PK\3\4") || raw_.starts_with("\xd0\xcf\x11\xe0")) {
      throw InputError(place_, "this is a workbook or a zip archive, not text; save it as CSV");
    }
    if (const char* encoding = wide_encoding(raw_)) decoder_.emplace(encoding);
  }

  bool read(std::string& text) {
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
  void open(const std::filesystem::path& path) {
    if (std::filesystem::is_directory(path)) throw InputError(place_, "this is a folder; name a file in it");
    if (file_.open(path, std::ios::in | std::ios::binary) == nullptr) {
      throw InputError(place_,
                       fmt::format("cannot open the file ({}); check its path", std::strerror(errno)));
    }
    constexpr int gzip_mark = 0x1f;
    if (file_.sgetc() == gzip_mark) stream_.push(boost::iostreams::gzip_decompressor());
    stream_.push(file_);
  }

  bool read_block(std::string& bytes) {
    stop_if_asked();
    const std::streamsize block = file_.is_open() ? 1 << 18 : 1 << 14;
    const std::size_t before = bytes.size();
    bytes.resize(before + block);
    const std::streamsize count =
        file_.is_open() ? read_file(&bytes[before], block) : ::read(STDIN_FILENO, &bytes[before], block);
    stop_if_asked();
    if (count < 0) throw InputError(place_, fmt::format("cannot read it ({})", std::strerror(errno)));
    bytes.resize(before + count);
    return count > 0;
  }

  std::streamsize read_file(char* to, std::streamsize most) {
    // Tables of readings shrink to between a fifth and a fiftieth.
    constexpr std::streamsize always_allowed = 16 << 20, highest_ratio = 200;
    try {
      const std::streamsize count = stream_.sgetn(to, most);
      unpacked_ += count;
      const std::streamoff packed =
          stream_.size() > 1 ? std::streamoff(file_.pubseekoff(0, std::ios::cur)) : -1;
      if (packed > 0 && unpacked_ > always_allowed && unpacked_ > highest_ratio * packed) {
        throw InputError(
            {place_.file},
            fmt::format(
                "this unpacks to over {} times its size, which no table does; if it is one, unpack it first",
                highest_ratio));
      }
      return count;
    } catch (const std::ios::failure&) {
      throw InputError(place_, "the file is damaged or cut short; copy or export it again");
    }
  }

  const Place& place_;
  std::filebuf file_;
  boost::iostreams::filtering_istreambuf stream_;
  std::streamsize unpacked_ = 0;
  std::string raw_;
  std::optional<Decoder> decoder_;
};

ByteSource::ByteSource(const std::filesystem::path& path, const Place& place)
    : file_(std::make_unique<File>(path, place)) {}
ByteSource::~ByteSource() = default;

bool ByteSource::read(std::string& text) { return file_->read(text); }

std::string to_utf8(std::string_view line, const char* code_page) {
  static std::map<std::string_view, Decoder> decoders;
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
