// A libFuzzer target for the readers of tables, times, NEM12, registers and workbooks: any bytes are either
// readings or an `InputError`. The first two bytes pick the source's keys. scripts/fuzz builds and runs it.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <fstream>

#include <zip.h>

#include "readings/readings_file.hpp"
#include "readings/time_pattern.hpp"

namespace {

using namespace mase;

/// Takes the text up to the next form feed.
std::string_view take_piece(std::string_view& bytes) {
  const std::string_view piece = bytes.substr(0, bytes.find('\f'));
  bytes.remove_prefix(std::min(piece.size() + 1, bytes.size()));
  return piece;
}

/// The pieces become a workbook's parts, since a fuzzer would not get past the checksums of an archive.
void write_workbook(const std::filesystem::path& file, std::string_view bytes) {
  zip_t* archive = zip_open(file.c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr);
  for (const char* name :
       {"xl/s.xml", "xl/strings.xml", "xl/styles.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"}) {
    const std::string_view part = take_piece(bytes);
    const zip_int64_t index =
        zip_file_add(archive, name, zip_source_buffer(archive, part.data(), part.size(), 0), 0);
    zip_set_file_compression(archive, index, ZIP_CM_STORE, 0);
  }
  zip_close(archive);
}

/// Writes its files too.
ReadingSource source_of(unsigned keys, std::string_view bytes) {
  const auto bit = [&](int number) { return (keys >> number & 1) != 0; };
  ReadingSource source;
  source.file = "input";
  source.sigma.fill(ReadingSource::Sigma{0.01, true});
  if (!bit(5)) source.interval = 900;
  source.stamp_at_end = source.has_stamp = bit(0);
  if (bit(1)) source.zone = Zone::find("Europe/Berlin").value_or(Zone());
  if (bit(2)) source.time_format = bit(3) ? "ms" : "%d/%m/%y %I:%M:%S.%f %p %z";
  if (bit(6)) source.time_format = take_piece(bytes);
  if (bit(6) && fault_of_pattern(source.time_format) != nullptr) source.time_format.clear();
  if (bit(8)) source.cells = Title("p [kWh]").values();
  source.has_registers = bit(9);
  if (bit(10)) source.combine = ReadingSource::Combine::sum;
  if (bit(11)) std::ofstream(source.locations.emplace("locations"), std::ios::binary) << take_piece(bytes);
  source.skips_unknown_meters = bit(12);
  if (bit(13)) {
    write_workbook(source.file, bytes);
  } else {
    std::ofstream(source.file, std::ios::binary) << bytes;
  }
  return source;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 2) return 0;
  const unsigned keys = data[0] | data[1] << 8;
  const ReadingSource source = source_of(keys, {reinterpret_cast<const char*>(data) + 2, size - 2});
  try {
    std::vector<std::string> warnings;
    const Series series = read_readings(
        {source}, (keys & 16) != 0 ? std::optional(60.0) : std::nullopt,
        [](const std::string&) { return 230.0; }, warnings);
    if (describe(series.sources.at(0)).empty()) std::abort();
    for (const Time& time : series.times) {
      if (to_string(time).empty()) std::abort();
    }
    for (const Reading& reading : series.between(0, series.steps())) {
      if (!std::isfinite(reading.value) || !(reading.sigma > 0 || is_equipment_state(reading.quantity)) ||
          reading.meter >= series.meters.size())
        std::abort();
    }
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
