#include "results/state_hdf5.hpp"

#include <algorithm>
#include <cerrno>
#include <system_error>

#include <hdf5.h>

#include "mase/error.hpp"
#include "results/result_folder.hpp"

namespace mase {
namespace {

using Shape = std::vector<hsize_t>;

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

hid_t create_file(const std::filesystem::path& path) {
  H5dont_atexit();  // its clean-up crashes on a file that could not be closed, as on a full disk
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  return H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
}

std::vector<const char*> c_strings(std::span<const std::string> texts) {
  std::vector<const char*> pointers(texts.size());
  std::transform(texts.begin(), texts.end(), pointers.begin(),
                 [](const std::string& text) { return text.c_str(); });
  return pointers;
}

class StateReader {
 public:
  explicit StateReader(const std::filesystem::path& path)
      : path_(path), id_(check(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT))) {}

  std::vector<std::string> texts(const char* name) const {
    const Handle dataset(check(H5Dopen2(id_, name, H5P_DEFAULT)));
    const Handle space(check(H5Dget_space(dataset))), type(check(H5Dget_type(dataset)));
    check(H5Tis_variable_str(type) - 1);
    std::vector<char*> pointers(check(H5Sget_simple_extent_npoints(space)));
    check(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, pointers.data()));
    std::vector<std::string> all;
    for (char* pointer : pointers) {
      all.emplace_back(pointer == nullptr ? "" : pointer);
      H5free_memory(pointer);
    }
    return all;
  }

  std::vector<double> row(const char* name, hsize_t step, hsize_t width) const {
    const Shape start{step, 0}, shape{1, width};
    const Handle dataset(check(H5Dopen2(id_, name, H5P_DEFAULT)));
    const Handle source(check(H5Dget_space(dataset))),
        block(check(H5Screate_simple(2, shape.data(), nullptr)));
    check(H5Sget_simple_extent_ndims(source) == 2 ? 0 : -1);
    check(H5Sselect_hyperslab(source, H5S_SELECT_SET, start.data(), nullptr, shape.data(), nullptr));
    std::vector<double> values(width);
    check(H5Dread(dataset, H5T_NATIVE_DOUBLE, block, source, H5P_DEFAULT, values.data()));
    return values;
  }

 private:
  hid_t check(hid_t result) const {
    if (result < 0)
      throw InputError({path_.string()}, "this is damaged, or not mase's; run the scenario again");
    return result;
  }

  std::filesystem::path path_;
  Handle id_;
};

}  // namespace

class StateHdf5::File {
 public:
  explicit File(std::filesystem::path path)
      : path_(std::move(path)), id_(check(create_file(path_))), text_(H5Tcopy(H5T_C_S1)) {
    check(H5Tset_size(text_, H5T_VARIABLE));
    check(H5Tset_cset(text_, H5T_CSET_UTF8));
  }

  hid_t text() const { return text_; }

  /// An empty dataset that grows along its first axis, and is stored in pieces of the shape `chunk`.
  void create(const char* name, hid_t type, Shape shape, const Shape& chunk) {
    Shape limit = shape;
    shape[0] = 0;
    limit[0] = H5S_UNLIMITED;
    const Handle space(check(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), limit.data())));
    const Handle layout(check(H5Pcreate(H5P_DATASET_CREATE)));
    check(H5Pset_chunk(layout, static_cast<int>(chunk.size()), chunk.data()));
    const Handle dataset(check(H5Dcreate2(id_, name, type, space, H5P_DEFAULT, layout, H5P_DEFAULT)));
  }

  /// Writes a block of `shape` behind the first `rows` rows.
  void extend(const char* name, hid_t type, hsize_t rows, const Shape& shape, const void* values) {
    Shape start(shape.size()), grown = shape;
    start[0] = rows;
    grown[0] += rows;
    const Handle dataset(check(H5Dopen2(id_, name, H5P_DEFAULT)));
    check(H5Dset_extent(dataset, grown.data()));
    const Handle target(check(H5Dget_space(dataset)));
    check(H5Sselect_hyperslab(target, H5S_SELECT_SET, start.data(), nullptr, shape.data(), nullptr));
    const Handle block(check(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr)));
    check(H5Dwrite(dataset, type, block, target, H5P_DEFAULT, values));
    check(H5Dflush(dataset));
  }

  void annotate(const char* object, const char* name, hid_t type, const void* value) {
    const Handle scalar(check(H5Screate(H5S_SCALAR)));
    const Handle attribute(
        check(H5Acreate_by_name(id_, object, name, type, scalar, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)));
    check(H5Awrite(attribute, type, value));
  }
  void annotate(const char* object, const char* name, const char* value) {
    annotate(object, name, text_, &value);
  }

  void flush() { check(H5Fflush(id_, H5F_SCOPE_GLOBAL)); }

 private:
  hid_t check(hid_t result) const {
    if (result < 0) throw std::system_error(errno, std::generic_category(), "cannot write " + path_.string());
    return result;
  }

  std::filesystem::path path_;
  Handle id_;
  Handle text_;
};

StateHdf5::StateHdf5(const std::filesystem::path& path, const std::vector<std::string>& nodes,
                     const std::string& scenario, StateColumns columns)
    : file_(std::make_unique<File>(path)), columns_(columns) {
  constexpr hsize_t chunk_values = 4096;
  const hsize_t width = nodes.size();
  file_->annotate(".", "format_version", H5T_NATIVE_INT, &format_version);
  file_->annotate(".", "mase_version", MASE_VERSION);
  file_->annotate(".", "scenario", scenario.c_str());
  file_->create("node", file_->text(), {0}, {std::min(width, chunk_values)});
  file_->extend("node", file_->text(), 0, {width}, c_strings(nodes).data());
  file_->create("time", file_->text(), {0}, {256});
  file_->annotate("time", "units", "ISO 8601 UTC, or the readings' plain number");
  file_->create("converged", H5T_NATIVE_INT8, {0}, {256});
  for (const StateColumn& column : columns_) {
    file_->create(column.name, H5T_NATIVE_DOUBLE, {0, width},
                  {std::max<hsize_t>(1, chunk_values / width), width});
    file_->annotate(column.name, "units", column.unit);
  }
}

StateHdf5::~StateHdf5() = default;

void StateHdf5::append(std::span<const std::string> times, const State& state,
                       std::span<const char> converged) {
  const hsize_t steps = times.size();
  for (const StateColumn& column : columns_) {
    file_->extend(column.name, H5T_NATIVE_DOUBLE, steps_, {steps, static_cast<hsize_t>(state.nodes)},
                  (state.*column.values).data());
  }
  file_->extend("converged", H5T_NATIVE_INT8, steps_, {steps}, converged.data());
  file_->extend("time", file_->text(), steps_, {steps}, c_strings(times).data());
  file_->flush();
  steps_ += steps;
}

void read_voltages(const std::filesystem::path& path, const VoltageVisitor& visit) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const StateReader file(path);
  const std::vector<std::string> nodes = file.texts("node"), times = file.texts("time");
  for (std::size_t step = 0; step < times.size(); ++step)
    visit(nodes, {times[step], file.row("vm", step, nodes.size()), file.row("sigma_vm", step, nodes.size())});
}

}  // namespace mase
