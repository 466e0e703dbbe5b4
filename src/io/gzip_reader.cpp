#include "io/gzip_reader.hpp"

#include <array>
#include <new>

#include <zlib.h>

namespace mase {

struct GzipReader::Stream : z_stream {
  std::array<char, 1 << 16> packed;
};

GzipReader::GzipReader(Source source) : source_(std::move(source)), stream_(std::make_unique<Stream>()) {
  constexpr int with_gzip_header = 16;
  if (inflateInit2(stream_.get(), MAX_WBITS + with_gzip_header) != Z_OK) throw std::bad_alloc();
}

GzipReader::~GzipReader() { inflateEnd(stream_.get()); }

bool GzipReader::has_input() {
  if (stream_->avail_in > 0) return true;
  stream_->next_in = reinterpret_cast<Bytef*>(stream_->packed.data());
  stream_->avail_in = source_(stream_->packed.data(), stream_->packed.size());
  return stream_->avail_in > 0;
}

std::optional<std::size_t> GzipReader::read(char* to, std::size_t most) {
  z_stream& stream = *stream_;
  stream.next_out = reinterpret_cast<Bytef*>(to);
  stream.avail_out = most;
  while (stream.avail_out == most) {
    if (is_between_members_) {
      bool is_padded = false;
      for (; has_input() && *stream.next_in == 0; ++stream.next_in, --stream.avail_in) is_padded = true;
      if (stream.avail_in == 0) return 0;
      if (is_padded) return std::nullopt;  // the zeros may stand where a member was
      inflateReset(&stream);
    }
    has_input();  // without any, it may still have bytes to give
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) return std::nullopt;
    is_between_members_ = status == Z_STREAM_END;
  }
  return most - stream.avail_out;
}

}  // namespace mase
