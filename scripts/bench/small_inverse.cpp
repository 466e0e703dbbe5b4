// Times `invert_definite` against Eigen on the small matrices of the low-rank methods:
//     g++ -std=c++20 -O3 -march=native -DNDEBUG -Isrc -I/usr/include/eigen3 scripts/bench/small_inverse.cpp
//     && ./a.out
#include <cstdio>
#include <ctime>

#include <Eigen/Dense>

#include "linalg/inverse.hpp"

namespace {

double nanoseconds(const Eigen::MatrixXd& start, auto invert) {
  constexpr int repeats = 20'000;
  Eigen::MatrixXd matrix = start;
  const std::clock_t began = std::clock();
  for (int k = 0; k < repeats; ++k) invert(matrix);
  const double seconds = static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC;
  return matrix.isApprox(start, 1e-6) ? 1e9 * seconds / repeats : NAN;
}

}  // namespace

int main() {
  std::puts("size  Gauss-Jordan  Cholesky  LU (ns)");
  for (const int size : {4, 8, 12, 24, 48}) {
    const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(size, size),
                          root = Eigen::MatrixXd::Random(size, size);
    const Eigen::MatrixXd matrix = root.transpose() * root + identity;
    std::printf("%4d %13.0f %9.0f %8.0f\n", size,
                nanoseconds(matrix,
                            [&](Eigen::MatrixXd& m) {
                              mase::invert_definite({m.data(), std::size_t(m.size())}, size);
                            }),
                nanoseconds(matrix, [&](Eigen::MatrixXd& m) { m = m.llt().solve(identity); }),
                nanoseconds(matrix, [&](Eigen::MatrixXd& m) { m = m.inverse().eval(); }));
  }
}
