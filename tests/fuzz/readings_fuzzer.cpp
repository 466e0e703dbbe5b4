// A libFuzzer target for the table and time parsers: any bytes are either readings or an `InputError`.
// The first byte picks the source's keys. scripts/fuzz builds and runs it.

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <fstream>

#include "readings/readings_file.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace mase;
  if (size == 0) return 0;
  const auto bit = [&](int number) { return (data[0] >> number & 1) != 0; };
  ReadingSource source;
  source.file = "input.csv";
  source.sigma.fill(ReadingSource::Sigma{0.01, true});
  source.interval = 900;
  source.stamp_at_end = bit(0);
  if (bit(1)) source.zone = Zone::find("Europe/Berlin").value_or(Zone());
  if (bit(2)) source.time_format = bit(3) ? "ms" : "%d/%m/%y %I:%M:%S.%f %p %z";
  std::ofstream(source.file, std::ios::binary)
      << std::string_view(reinterpret_cast<const char*>(data) + 1, size - 1);
  try {
    std::vector<std::string> warnings;
    const Series series = read_readings(
        {source}, bit(4) ? std::optional(60.0) : std::nullopt, [](const std::string&) { return 230.0; },
        warnings);
    for (const Time& time : series.times) {
      if (to_string(time).empty()) std::abort();
    }
    for (const Reading& reading : series.between(0, series.steps())) {
      if (!std::isfinite(reading.value) || !(reading.sigma > 0 || is_equipment_state(reading.quantity)))
        std::abort();
    }
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
