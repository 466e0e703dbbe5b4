#include "mpi/mpi_transport.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <thread>

#include <mpi.h>

#include "areas/link.hpp"
#include "mpi/launch_environment.hpp"

namespace mase {
namespace {

/// MPI counts in `int`. A longer letter goes in pieces of this size, and ends with a shorter one.
constexpr std::size_t piece_size = 1 << 26;

/// Such as "Open MPI v4.1.4".
std::string library_name() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return {text.data(), std::strcspn(text.data(), ",\n")};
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

class MpiTransport : public Transport {
 public:
  /// It ends MPI itself if `communicator` is the world, and else frees that.
  explicit MpiTransport(MPI_Comm communicator) : communicator_(communicator) {
    MPI_Comm_rank(communicator, &rank_);
    MPI_Comm_size(communicator, &ranks_);
    sent_.resize(ranks_);
  }
  ~MpiTransport() override;
  MpiTransport(const MpiTransport&) = delete;
  MpiTransport& operator=(const MpiTransport&) = delete;

  int rank() const override { return rank_; }
  int ranks() const override { return ranks_; }
  void begin_job() override;
  void send(int rank, Letter letter) override;
  std::optional<Letter> poll() override;

 private:
  static constexpr std::size_t address_size = Link::address_size;

  void take_in();

  MPI_Comm communicator_;
  std::vector<std::uint64_t> sent_;  ///< Letters, by rank.
  std::uint64_t received_ = 0;
  int rank_ = 0;
  int ranks_ = 1;
  int tag_ = 0;
  std::deque<Letter> arrived_;
};

MpiTransport::~MpiTransport() {
  int ended = 0;
  MPI_Finalized(&ended);
  if (ended != 0) return;  // a caller's session has outlived its MPI_Finalize
  if (communicator_ == MPI_COMM_WORLD) {
    MPI_Finalize();
    return;
  }
  // A letter that a failed job left under way could turn up on the caller's next new communicator.

  std::uint64_t due = 0;
  MPI_Reduce_scatter_block(sent_.data(), &due, 1, MPI_UINT64_T, MPI_SUM, communicator_);
  while (received_ < due) take_in();
  MPI_Comm_free(&communicator_);
}

void MpiTransport::begin_job() {
  constexpr int tags = 32768;  // the fewest that MPI promises
  tag_ = (tag_ + 1) % tags;
  arrived_.clear();
}

void MpiTransport::send(int rank, Letter letter) {
  ++sent_[rank];
  Bytes& body = letter.body;
  const std::array addresses = {letter.from, letter.to};
  body.resize(body.size() + address_size);
  std::memcpy(&body[body.size() - address_size], addresses.data(), address_size);

  std::vector<MPI_Request> requests(body.size() / piece_size + 1);
  for (std::size_t piece = 0; piece < requests.size(); ++piece) {
    const std::size_t start = piece * piece_size;
    MPI_Isend(body.data() + start, static_cast<int>(std::min(piece_size, body.size() - start)), MPI_BYTE,
              rank, tag_, communicator_, &requests[piece]);
  }
  for (int done = 0;; std::this_thread::yield()) {
    MPI_Testall(static_cast<int>(requests.size()), requests.data(), &done, MPI_STATUSES_IGNORE);
    if (done != 0) return;
    take_in();
  }
}

std::optional<Letter> MpiTransport::poll() {
  if (arrived_.empty() && ranks_ > 1) take_in();
  if (arrived_.empty()) return std::nullopt;
  Letter letter = std::move(arrived_.front());
  arrived_.pop_front();
  return letter;
}

void MpiTransport::take_in() {
  int waiting = 0;
  MPI_Status status;
  MPI_Iprobe(MPI_ANY_SOURCE, tag_, communicator_, &waiting, &status);
  if (waiting == 0) return;
  Bytes body;
  while (receive_piece(status, communicator_, body))
    MPI_Probe(status.MPI_SOURCE, tag_, communicator_, &status);
  ++received_;
  std::array<int, 2> addresses{};
  std::memcpy(addresses.data(), &body[body.size() - address_size], address_size);
  body.resize(body.size() - address_size);
  arrived_.push_back({addresses[0], addresses[1], std::move(body)});
}

}  // namespace

std::unique_ptr<Transport> launched_ranks() {
  // A lone process sends no letters. Open MPI would take 0.4 s to start, or fail beside another lone one.
  const std::optional<LaunchedJob> job = LaunchedJob::find();
  if (!job || (job->processes == 1 && !job->variable.empty())) return nullptr;
  if (!job->offers_mpi) throw LauncherMismatch(*job, library_name());
  // Containers forbid the system call behind single-copy transfers. The user's own setting takes precedence.
  setenv("OMPI_MCA_btl_vader_single_copy_mechanism", "none", 0);
  setenv("OMPI_MCA_smsc", "^cma", 0);  // the same from Open MPI 5 on
  MPI_Init(nullptr, nullptr);
  auto transport = std::make_unique<MpiTransport>(MPI_COMM_WORLD);
  if (transport->ranks() == 1 && job->processes > 1) throw LauncherMismatch(*job, library_name());
  return transport;
}

std::unique_ptr<Transport> ranks_of_communicator(int communicator) {
  MPI_Comm copy = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_Comm_f2c(communicator), &copy);
  return std::make_unique<MpiTransport>(copy);
}

}  // namespace mase
