#include "areas/transport.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <thread>

#include <mpi.h>

namespace mase {
namespace {

/// MPI counts in `int`. A longer letter goes in pieces of this size, and ends with a shorter one.
constexpr std::size_t piece_size = 1 << 26;

/// Whether mpirun, srun or their like started this process.
bool is_launched() {
  constexpr std::array marks = {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"};
  return std::ranges::any_of(marks, [](const char* name) { return std::getenv(name) != nullptr; });
}

/// Appends the piece that `status` announces, and says whether another follows.
bool receive_piece(const MPI_Status& status, MPI_Comm communicator, Bytes& body) {
  int size = 0;
  MPI_Get_count(&status, MPI_BYTE, &size);
  body.resize(body.size() + size);
  MPI_Recv(body.data() + body.size() - size, size, MPI_BYTE, status.MPI_SOURCE, status.MPI_TAG, communicator,
           MPI_STATUS_IGNORE);
  return size == piece_size;
}

}  // namespace

Transport::Transport() : owns_mpi_(true) {
  // A lone process sends no letters. Open MPI would take 0.4 s to start, or fail beside another lone one.
  if (!is_launched()) return;
  // Containers forbid the system call behind single-copy transfers. The user's own setting takes precedence.
  setenv("OMPI_MCA_btl_vader_single_copy_mechanism", "none", 0);
  MPI_Init(nullptr, nullptr);
  join(MPI_Comm_c2f(MPI_COMM_WORLD));
}

Transport::Transport(int communicator) {
  MPI_Comm copy = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_Comm_f2c(communicator), &copy);
  join(MPI_Comm_c2f(copy));
}

void Transport::join(int communicator) {
  communicator_ = communicator;
  MPI_Comm_rank(MPI_Comm_f2c(communicator), &rank_);
  MPI_Comm_size(MPI_Comm_f2c(communicator), &ranks_);
  sent_.resize(ranks_);
}

Transport::~Transport() {
  if (owns_mpi_) {
    if (is_launched()) MPI_Finalize();
    return;
  }
  // A letter that a failed job left under way could turn up on the caller's next new communicator.
  MPI_Comm copy = MPI_Comm_f2c(communicator_);
  std::uint64_t due = 0;
  MPI_Reduce_scatter_block(sent_.data(), &due, 1, MPI_UINT64_T, MPI_SUM, copy);
  while (received_ < due) take_in();
  MPI_Comm_free(&copy);
}

void Transport::begin_job() {
  constexpr int tags = 32768;  // the fewest that MPI promises
  tag_ = (tag_ + 1) % tags;
  arrived_.clear();
}

void Transport::send(int rank, Letter letter) {
  ++sent_[rank];
  Bytes& body = letter.body;
  const std::array addresses = {letter.from, letter.to};
  body.resize(body.size() + address_size);
  std::memcpy(&body[body.size() - address_size], addresses.data(), address_size);

  std::vector<MPI_Request> requests(body.size() / piece_size + 1);
  for (std::size_t piece = 0; piece < requests.size(); ++piece) {
    const std::size_t start = piece * piece_size;
    MPI_Isend(body.data() + start, static_cast<int>(std::min(piece_size, body.size() - start)), MPI_BYTE,
              rank, tag_, MPI_Comm_f2c(communicator_), &requests[piece]);
  }
  for (int done = 0;; std::this_thread::yield()) {
    MPI_Testall(static_cast<int>(requests.size()), requests.data(), &done, MPI_STATUSES_IGNORE);
    if (done != 0) return;
    take_in();
  }
}

std::optional<Letter> Transport::poll() {
  if (arrived_.empty() && ranks_ > 1) take_in();
  if (arrived_.empty()) return std::nullopt;
  Letter letter = std::move(arrived_.front());
  arrived_.pop_front();
  return letter;
}

void Transport::take_in() {
  MPI_Comm communicator = MPI_Comm_f2c(communicator_);
  int waiting = 0;
  MPI_Status status;
  MPI_Iprobe(MPI_ANY_SOURCE, tag_, communicator, &waiting, &status);
  if (waiting == 0) return;
  Bytes body;
  while (receive_piece(status, communicator, body)) MPI_Probe(status.MPI_SOURCE, tag_, communicator, &status);
  ++received_;
  std::array<int, 2> addresses{};
  std::memcpy(addresses.data(), &body[body.size() - address_size], address_size);
  body.resize(body.size() - address_size);
  arrived_.push_back({addresses[0], addresses[1], std::move(body)});
}

}  // namespace mase
