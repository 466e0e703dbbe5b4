#include "io/archive.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <zip.h>

#include "core/text.hpp"
#include "mase/error.hpp"

namespace mase {
namespace {

constexpr std::uint64_t highest_ratio = 200;

[[noreturn]] void refuse_archive(const std::string& name, zip_error_t* error) {
  const int code = zip_error_code_zip(error);
  if (code == ZIP_ER_NOPASSWD || code == ZIP_ER_ENCRNOTSUPP)
    throw InputError({name}, "this is locked with a password; unpack it first");
  if (code == ZIP_ER_COMPNOTSUPP)
    throw InputError({name}, "this is packed by a method that mase cannot undo; unpack it first");
  throw InputError({name}, fmt::format("the archive is damaged or cut short ({}); copy or export it again",
                                       zip_error_strerror(error)));
}

/// A libzip error that frees its text.
struct ZipError : zip_error_t {
  ZipError() : zip_error_t{} { zip_error_init(this); }
  ~ZipError() { zip_error_fini(this); }
  ZipError(const ZipError&) = delete;
  ZipError& operator=(const ZipError&) = delete;
};

zip_t* open_zip(zip_source_t* source, ZipError& error, const std::string& name) {
  zip_t* opened = source == nullptr ? nullptr : zip_open_from_source(source, ZIP_RDONLY, &error);
  if (opened != nullptr) return opened;
  zip_source_free(source);
  refuse_archive(name, &error);
}

}  // namespace

std::uint64_t most_unpacked(std::uint64_t packed) {
  constexpr std::uint64_t always_allowed = 16 << 20;
  return std::max(always_allowed, highest_ratio * packed);
}

void refuse_bomb(const std::string& file) {
  throw InputError(
      {file},
      fmt::format(
          "this unpacks to over {} times its size, which no table does; if it is one, unpack it first",
          highest_ratio));
}

bool begins_as_zip(std::string_view head) { return head.starts_with("PK\3\4") || head.starts_with("PK\5\6"); }

Archive::Archive(const std::filesystem::path& file)
    : name_(file.string()), allowance_(most_unpacked(file_size(file))), zip_(nullptr, zip_discard) {
  ZipError error;
  zip_.reset(open_zip(zip_source_file_create(file.c_str(), 0, -1, &error), error, name_));
  list_members();
}

Archive::Archive(Archive& outer, std::size_t member)
    : name_(outer.name_ + '/' + outer.members_[member]),
      outermost_(outer.outermost_),
      depth_(outer.depth_ + 1),
      zip_(nullptr, zip_discard) {
  constexpr int deepest = 2;
  constexpr std::uint64_t largest = 200 << 20;
  if (depth_ > deepest)
    throw InputError({name_},
                     fmt::format("archives lie over {} deep in each other; unpack them first", deepest + 1));
  if (outer.sizes_[member] > largest)
    throw InputError({name_},
                     fmt::format("an archive within another has over {} MB; unpack it first", largest >> 20));
  bytes_.resize(outer.sizes_[member] + 1);
  bytes_.resize(Reader(outer, member).read(bytes_.data(), bytes_.size()));
  ZipError error;
  zip_.reset(open_zip(zip_source_buffer_create(bytes_.data(), bytes_.size(), 0, &error), error, name_));
  list_members();
}

void Archive::list_members() {
  constexpr zip_int64_t most_members = 200'000;
  const zip_int64_t count = zip_get_num_entries(zip_.get(), 0);
  if (count > most_members)
    throw InputError({name_}, fmt::format("the archive has over {} members; unpack it first", most_members));
  for (zip_int64_t index = 0; index < count; ++index) {
    zip_stat_t entry;
    if (zip_stat_index(zip_.get(), index, 0, &entry) != 0) refuse_archive(name_, zip_get_error(zip_.get()));
    std::string& path = members_.emplace_back(entry.name);
    std::replace(path.begin(), path.end(), '\\', '/');
    sizes_.push_back(entry.size);
    spend(entry.size);
  }
  expansions_.resize(members_.size());
}

void Archive::spend(std::uint64_t bytes) {
  if (bytes > outermost_->allowance_) refuse_bomb(outermost_->name_);
  outermost_->allowance_ -= bytes;
}

std::optional<std::size_t> Archive::find(const std::string& member) const {
  const std::string wanted = lower(member);
  for (std::size_t index = 0; index < members_.size(); ++index) {
    if (members_[index].size() == wanted.size() && lower(members_[index]) == wanted) return index;
  }
  return std::nullopt;
}

void Archive::count_expansion(std::size_t member, std::uint64_t bytes) {
  if (bytes <= expansions_[member]) return;
  spend(bytes - expansions_[member]);
  expansions_[member] = bytes;
}

Archive::Reader::Reader(Archive& archive, std::size_t member)
    : archive_(archive), member_(member), file_(zip_fopen_index(archive.zip_.get(), member, 0), zip_fclose) {
  if (!file_)
    refuse_archive(archive.name_ + '/' + archive.members_[member], zip_get_error(archive.zip_.get()));
}

std::size_t Archive::Reader::read(char* to, std::size_t most) {
  std::size_t count = 0;
  for (zip_int64_t more = 1; more > 0 && count < most; count += more) {
    more = zip_fread(file_.get(), to + count, most - count);
    if (more < 0)
      refuse_archive(archive_.name_ + '/' + archive_.members_[member_], zip_file_get_error(file_.get()));
  }
  // Only the size that the archive declares was held against the allowance.
  if ((count_ += count) > archive_.sizes_[member_]) {
    throw InputError({archive_.name_ + '/' + archive_.members_[member_]},
                     "this unpacks to more than the archive says; copy or export it again");
  }
  return count;
}

}  // namespace mase
