#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <vector>

namespace mase {

/// An HDF5 file of datasets that grow along their first axis. It takes no lock, since NFS and the file
/// systems of some clusters have none; a result folder has its own.
class Hdf5File {
 public:
  enum class Mode : std::uint8_t { create, extend, read };
  enum class Type : std::uint8_t { number, flag, text };

  /// Whole rows of one dataset: doubles, a byte for each flag, or texts that each end in a NUL.
  struct Block {
    std::string_view dataset;
    Type type = Type::number;
    std::uint64_t rows = 0;
    std::string_view bytes;
  };

  Hdf5File(std::filesystem::path path, Mode mode);
  ~Hdf5File();
  Hdf5File(const Hdf5File&) = delete;
  Hdf5File& operator=(const Hdf5File&) = delete;

  /// An empty dataset, stored in pieces of `chunk_rows`. With a `width` of 0 it has one axis.
  void create(const char* dataset, Type type, std::uint64_t width, std::uint64_t chunk_rows);
  void annotate(const char* object, const char* name, const char* value);
  void annotate(const char* object, const char* name, int value);

  /// Small blocks are gathered, since each write costs as much as thousands of values.
  void extend(const Block& block);
  /// What is not flushed is lost.
  void flush();

  bool has(const char* dataset) const;
  // A file that does not have them is an `InputError`.
  std::vector<std::string> texts(const char* dataset) const;
  std::vector<char> flags(const char* dataset) const;
  std::vector<double> row(const char* dataset, std::uint64_t row, std::uint64_t width,
                          std::uint64_t count = 1) const;
  std::uint64_t rows(const char* dataset) const;

 private:
  struct Gathered {
    Type type = Type::number;
    std::uint64_t rows = 0;
    std::string bytes;
  };

  std::int64_t check(std::int64_t result) const;
  std::int64_t type_of(Type type) const;
  void annotate(const char* object, const char* name, std::int64_t type, const void* value);
  void write(const Block& block);

  std::filesystem::path path_;
  Mode mode_;
  std::int64_t id_ = -1, text_ = -1;
  std::map<std::string, Gathered, std::less<>> gathered_;
};

/// The bytes of a block of texts.
std::string joined_texts(std::span<const std::string> texts);

}  // namespace mase
