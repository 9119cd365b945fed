// Ceres on a pose graph. src/peers.rs describes the arguments, the input and the output.

#include <ceres/ceres.h>

#include <chrono>
#include <cstdio>
#include <fstream>
#include <string>
#include <vector>

template <int N>
using Root = Eigen::Matrix<double, N, N, Eigen::RowMajor>;

struct Planar {
  Eigen::Vector3d measured;
  Root<3> root;

  template <class T>
  bool operator()(const T* a, const T* b, T* out) const {
    const T sine = sin(a[2]), cosine = cos(a[2]), x = b[0] - a[0], y = b[1] - a[1];
    const T turn = b[2] - a[2] - measured[2];
    const Eigen::Matrix<T, 3, 1> error(cosine * x + sine * y - measured[0], cosine * y - sine * x - measured[1],
                                       turn - 2 * M_PI * floor(turn / (2 * M_PI) + 0.5));
    Eigen::Map<Eigen::Matrix<T, 3, 1>>{out} = root * error;
    return true;
  }
};

struct Spatial {
  Eigen::Vector3d shift;
  Eigen::Quaterniond turn;
  Root<6> root;

  template <class T>
  bool operator()(const T* a, const T* b, T* out) const {
    using Vector = Eigen::Map<const Eigen::Matrix<T, 3, 1>>;
    using Rotation = Eigen::Map<const Eigen::Quaternion<T>>;
    const Eigen::Quaternion<T> back = Rotation(a + 3).conjugate();
    const Eigen::Quaternion<T> miss = turn.conjugate().cast<T>() * (back * Rotation(b + 3));
    Eigen::Matrix<T, 6, 1> error;
    error << back * (Vector(b) - Vector(a)) - shift, miss.vec() * (miss.w() < 0.0 ? -2.0 : 2.0);
    Eigen::Map<Eigen::Matrix<T, 6, 1>>{out} = root * error;
    return true;
  }
};

struct Target : ceres::IterationCallback {
  double cost;

  ceres::CallbackReturnType operator()(const ceres::IterationSummary& now) override {
    return 2 * now.cost <= cost ? ceres::SOLVER_TERMINATE_SUCCESSFULLY : ceres::SOLVER_CONTINUE;
  }
};

void solve(const char* path, const std::string& method, double cost) {
  std::ifstream file(path);
  int size, count, edges;
  file >> size >> count >> edges;
  const auto read = [&](int length) {
    std::vector<double> numbers(length);
    for (double& number : numbers) file >> number;
    return numbers;
  };
  std::vector<double> poses = read(size * count);
  ceres::Problem problem;
  for (int edge = 0; edge < edges; ++edge) {
    const std::vector<double> ends = read(2), pose = read(size), root = read(size == 3 ? 9 : 36);
    const Eigen::Vector3d first(pose.data());
    ceres::CostFunction* function;
    if (size == 3) {
      function = new ceres::AutoDiffCostFunction<Planar, 3, 3, 3>(new Planar{first, Root<3>(root.data())});
    } else {
      function = new ceres::AutoDiffCostFunction<Spatial, 6, 7, 7>(
          new Spatial{first, Eigen::Quaterniond(&pose[3]), Root<6>(root.data())});
    }
    problem.AddResidualBlock(function, nullptr, &poses[size * int(ends[0])], &poses[size * int(ends[1])]);
  }
  if (size == 7) {
    auto* manifold = new ceres::ProductManifold<ceres::EuclideanManifold<3>, ceres::EigenQuaternionManifold>();
    for (int k = 0; k < count; ++k) problem.SetManifold(&poses[size * k], manifold);
  }
  problem.SetParameterBlockConstant(poses.data());

  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.logging_type = ceres::SILENT;
  options.max_num_iterations = 200;
  if (method.find("undamped") != method.npos) options.initial_trust_region_radius = 1e16;
  if (method.find("Eigen") != method.npos) options.sparse_linear_algebra_library_type = ceres::EIGEN_SPARSE;
  Target target;
  target.cost = cost;
  if (cost > 0) {
    options.callbacks.push_back(&target);
    options.function_tolerance = options.parameter_tolerance = 1e-14;
  }
  ceres::Solver::Summary summary;
  const auto start = std::chrono::steady_clock::now();
  ceres::Solve(options, &problem, &summary);
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  std::printf("%.9g %.17g %.17g %zu\n", seconds.count(), 2 * summary.initial_cost, 2 * summary.final_cost,
              summary.iterations.size() - 1);
}

int main(int count, char** arguments) {
  if (count != 5) return 2;
  for (int run = 0; run < std::stoi(arguments[4]); ++run) solve(arguments[1], arguments[2], std::stod(arguments[3]));
}
