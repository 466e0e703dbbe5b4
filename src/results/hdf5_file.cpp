#include "results/hdf5_file.hpp"

#include <array>
#include <cerrno>
#include <cstring>

#include <hdf5.h>

#include "io/text_file.hpp"
#include "mase/error.hpp"

namespace mase {
namespace {

using Shape = std::array<hsize_t, 2>;

/// Owns an HDF5 identifier of any kind.
class Handle {
 public:
  explicit Handle(hid_t id) : id_(id) {}
  ~Handle() { H5Idec_ref(id_); }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;

  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

/// By default the cache of metadata grows with the file, up to many megabytes.
void limit_cache(hid_t access) {
  H5AC_cache_config_t cache{};
  cache.version = H5AC__CURR_CACHE_CONFIG_VERSION;
  H5Pget_mdc_config(access, &cache);
  cache.set_initial_size = true;
  cache.initial_size = cache.min_size = cache.max_size = 1 << 16;
  H5Pset_mdc_config(access, &cache);
}

}  // namespace

Hdf5File::Hdf5File(std::filesystem::path path, Mode mode) : path_(std::move(path)), mode_(mode) {
  H5dont_atexit();  // its clean-up crashes on a file that could not be closed, as on a full disk
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_file_locking(access, false, true);
  if (mode != Mode::read) limit_cache(access);
  id_ = check(mode == Mode::create
                  ? H5Fcreate(path_.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access)
                  : H5Fopen(path_.c_str(), mode == Mode::read ? H5F_ACC_RDONLY : H5F_ACC_RDWR, access));
  text_ = H5Tcopy(H5T_C_S1);
  H5Tset_size(text_, H5T_VARIABLE);
  H5Tset_cset(text_, H5T_CSET_UTF8);
}

Hdf5File::~Hdf5File() {
  H5Idec_ref(text_);
  H5Idec_ref(id_);
}

std::int64_t Hdf5File::check(std::int64_t result) const {
  if (result >= 0) return result;
  if (mode_ != Mode::read) throw WriteError(path_, errno);
  throw InputError({path_.string()}, "this is damaged, or not mase's; run the scenario again");
}

std::int64_t Hdf5File::type_of(Type type) const {
  if (type == Type::text) return text_;
  return type == Type::flag ? H5T_NATIVE_INT8 : H5T_NATIVE_DOUBLE;
}

void Hdf5File::create(const char* dataset, Type type, std::uint64_t width, std::uint64_t chunk_rows) {
  const int axes = width == 0 ? 1 : 2;
  const Shape shape{0, width}, limit{H5S_UNLIMITED, width}, chunk{chunk_rows, width};
  const Handle space(check(H5Screate_simple(axes, shape.data(), limit.data())));
  const Handle layout(check(H5Pcreate(H5P_DATASET_CREATE)));
  check(H5Pset_chunk(layout, axes, chunk.data()));
  check(H5Pset_obj_track_times(layout, false));
  const Handle made(check(H5Dcreate2(id_, dataset, type_of(type), space, H5P_DEFAULT, layout, H5P_DEFAULT)));
}

void Hdf5File::annotate(const char* object, const char* name, std::int64_t type, const void* value) {
  const Handle scalar(check(H5Screate(H5S_SCALAR)));
  const Handle attribute(
      check(H5Acreate_by_name(id_, object, name, type, scalar, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)));
  check(H5Awrite(attribute, type, value));
}

void Hdf5File::annotate(const char* object, const char* name, const char* value) {
  annotate(object, name, text_, &value);
}

void Hdf5File::annotate(const char* object, const char* name, int value) {
  annotate(object, name, H5T_NATIVE_INT, &value);
}

void Hdf5File::extend(const Block& block) {
  constexpr std::size_t most_bytes = 1 << 15, most_rows = 256;
  auto entry = gathered_.find(block.dataset);
  if (entry == gathered_.end()) entry = gathered_.emplace(block.dataset, Gathered{block.type, 0, {}}).first;
  Gathered& held = entry->second;
  if (held.rows == 0 && block.bytes.size() >= most_bytes) return write(block);
  held.rows += block.rows;
  held.bytes += block.bytes;
  if (held.bytes.size() < most_bytes && held.rows < most_rows) return;
  write({block.dataset, held.type, held.rows, held.bytes});
  held.rows = 0;
  held.bytes.clear();
}

void Hdf5File::write(const Block& block) {
  const Handle dataset(check(H5Dopen2(id_, std::string(block.dataset).c_str(), H5P_DEFAULT)));
  Shape size{};
  const int axes =
      static_cast<int>(check(H5Sget_simple_extent_dims(Handle(H5Dget_space(dataset)), size.data(), nullptr)));
  const Shape start{size[0], 0}, shape{block.rows, size[1]}, grown{size[0] + block.rows, size[1]};
  check(H5Dset_extent(dataset, grown.data()));
  const Handle target(check(H5Dget_space(dataset)));
  check(H5Sselect_hyperslab(target, H5S_SELECT_SET, start.data(), nullptr, shape.data(), nullptr));
  const Handle source(check(H5Screate_simple(axes, shape.data(), nullptr)));
  std::vector<const char*> strings;
  for (std::size_t at = 0; block.type == Type::text && at < block.bytes.size();)
    at += std::strlen(strings.emplace_back(&block.bytes[at])) + 1;
  const void* values = strings.empty() ? static_cast<const void*>(block.bytes.data()) : strings.data();
  check(H5Dwrite(dataset, type_of(block.type), source, target, H5P_DEFAULT, values));
  check(H5Dflush(dataset));
}

void Hdf5File::flush() {
  for (const auto& [dataset, held] : gathered_) {
    if (held.rows > 0) write({dataset, held.type, held.rows, held.bytes});
  }
  gathered_.clear();
  check(H5Fflush(id_, H5F_SCOPE_GLOBAL));
}

std::vector<std::string> Hdf5File::texts(const char* dataset) const {
  const Handle opened(check(H5Dopen2(id_, dataset, H5P_DEFAULT)));
  const Handle space(check(H5Dget_space(opened))), type(check(H5Dget_type(opened)));
  check(H5Tis_variable_str(type) - 1);
  std::vector<char*> pointers(check(H5Sget_simple_extent_npoints(space)));
  check(H5Dread(opened, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, pointers.data()));
  std::vector<std::string> all;
  for (char* pointer : pointers) {
    all.emplace_back(pointer == nullptr ? "" : pointer);
    H5free_memory(pointer);
  }
  return all;
}

bool Hdf5File::has(const char* dataset) const { return H5Lexists(id_, dataset, H5P_DEFAULT) > 0; }

std::vector<char> Hdf5File::flags(const char* dataset) const {
  const Handle opened(check(H5Dopen2(id_, dataset, H5P_DEFAULT))), space(check(H5Dget_space(opened)));
  std::vector<char> all(check(H5Sget_simple_extent_npoints(space)));
  check(H5Dread(opened, H5T_NATIVE_INT8, H5S_ALL, H5S_ALL, H5P_DEFAULT, all.data()));
  return all;
}

std::vector<double> Hdf5File::row(const char* dataset, std::uint64_t row, std::uint64_t width,
                                  std::uint64_t count) const {
  const Shape start{row, 0}, shape{count, width};
  const Handle opened(check(H5Dopen2(id_, dataset, H5P_DEFAULT)));
  const Handle source(check(H5Dget_space(opened))), block(check(H5Screate_simple(2, shape.data(), nullptr)));
  check(H5Sget_simple_extent_ndims(source) == 2 ? 0 : -1);
  check(H5Sselect_hyperslab(source, H5S_SELECT_SET, start.data(), nullptr, shape.data(), nullptr));
  std::vector<double> values(count * width);
  check(H5Dread(opened, H5T_NATIVE_DOUBLE, block, source, H5P_DEFAULT, values.data()));
  return values;
}

std::uint64_t Hdf5File::rows(const char* dataset) const {
  const Handle opened(check(H5Dopen2(id_, dataset, H5P_DEFAULT))), space(check(H5Dget_space(opened)));
  Shape size{};
  check(H5Sget_simple_extent_ndims(space) <= 2 ? H5Sget_simple_extent_dims(space, size.data(), nullptr) : -1);
  return size[0];
}

std::string joined_texts(std::span<const std::string> texts) {
  std::string bytes;
  for (const std::string& text : texts) bytes.append(text.c_str()).push_back('\0');
  return bytes;
}

}  // namespace mase
