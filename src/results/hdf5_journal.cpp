#include "results/hdf5_journal.hpp"

#include <fstream>

#include <fmt/format.h>

namespace mase {

void write_block(TextFile& journal, const Hdf5File::Block& block) {
  journal << fmt::format("{} {} {} {}\n", block.dataset, static_cast<int>(block.type), block.rows,
                         block.bytes.size())
          << block.bytes;
}

void replay_blocks(const std::filesystem::path& journal, Hdf5File& file) {
  std::ifstream stream(journal, std::ios::binary);
  std::string dataset, bytes;
  int type = 0;
  for (std::uint64_t rows = 0, size = 0; stream >> dataset >> type >> rows >> size;) {
    bytes.resize(size);
    if (!stream.ignore().read(bytes.data(), std::ssize(bytes)))
      throw std::runtime_error("cannot read " + journal.string() + "; try again");
    file.extend({dataset, static_cast<Hdf5File::Type>(type), rows, bytes});
  }
}

}  // namespace mase
