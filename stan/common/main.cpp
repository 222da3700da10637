// A stand-in for CmdStan's main, which is not on PyPI. It takes CmdStan's arguments and writes
// its CSV, for the methods that darma uses: info, sample, optimize and log_prob.
#include <charconv>
#include <chrono>
#include <csignal>
#include <fstream>
#include <iostream>
#include <map>
#include <memory>
#include <stan/callbacks/stream_logger.hpp>
#include <stan/io/empty_var_context.hpp>
#include <stan/model/model_base.hpp>
#include <stan/services/optimize/lbfgs.hpp>
#include <stan/services/sample/hmc_nuts_diag_e_adapt.hpp>
#include <stan/services/sample/hmc_nuts_unit_e_adapt.hpp>
#include <stan/services/util/run_sampler.hpp>
#include <stan/version.hpp>

#ifdef __linux__
#include <sys/prctl.h>
#endif

#include "common/instruction_set.hpp"
#include "common/read_json.hpp"
#include "common/whitened_nuts.hpp"

using darma::read_json;
using stan::model::model_base;

// stanc writes this for each program.
model_base& new_model(stan::io::var_context& data, unsigned int seed, std::ostream* messages);

namespace {

// CmdStan's arguments form a tree, but of the names used here only `file` stands in it twice.
class Arguments {
 public:
  Arguments(int count, char** words) {
    std::string section;
    for (int i = 1; i < count; ++i) {
      const std::string word = words[i];
      const size_t equals = word.find('=');
      if (equals == std::string::npos) {
        section = word;
        if (word == "info" || word == "log_prob") values_["method"] = word;
      } else {
        const std::string name = word.substr(0, equals);
        values_[name == "file" ? section + "_file" : name] = word.substr(equals + 1);
      }
    }
  }

  const std::string& text(const std::string& name) const {
    const auto found = values_.find(name);
    if (found == values_.end()) throw std::invalid_argument("Missing argument: " + name);
    return found->second;
  }
  double number(const std::string& name) const { return std::stod(text(name)); }
  const std::map<std::string, std::string>& all() const { return values_; }

 private:
  // CmdStan's defaults.
  std::map<std::string, std::string> values_ = {{"id", "1"},
                                                {"seed", "0"},
                                                {"init", "2"},
                                                {"refresh", "100"},
                                                {"num_warmup", "1000"},
                                                {"num_samples", "1000"},
                                                {"save_warmup", "0"},
                                                {"thin", "1"},
                                                {"max_depth", "10"},
                                                {"metric", "diag_e"},
                                                {"stepsize", "1"},
                                                {"delta", "0.8"},
                                                {"iter", "2000"},
                                                {"history_size", "5"},
                                                {"tol_rel_grad", "1e7"},
                                                {"tol_rel_obj", "1e4"},
                                                {"tol_obj", "1e-12"},
                                                {"engaged", "1"},
                                                {"generated", "0"}};
};

// Writes each number with the fewest digits that read back as the same double.
class CsvWriter : public stan::callbacks::writer {
 public:
  explicit CsvWriter(const std::string& path) {
    file_.exceptions(std::ios::failbit | std::ios::badbit);
    file_.open(path);
  }
  void close() { file_.close(); }

  void operator()() override { file_ << "# \n"; }
  void operator()(const std::string& comment) override { file_ << "# " << comment << '\n'; }
  void operator()(const std::vector<std::string>& names) override {
    for (size_t i = 0; i < names.size(); ++i) file_ << (i ? "," : "") << names[i];
    file_ << '\n';
  }
  void operator()(const std::vector<double>& values) override {
    line_.resize(25 * values.size());
    char* end = line_.data();
    for (const double value : values) {
      end = std::to_chars(end, end + 24, value).ptr;
      *end++ = ',';
    }
    end[-1] = '\n';
    file_.write(line_.data(), end - line_.data());
  }

 private:
  std::ofstream file_;
  std::string line_;
};

std::vector<std::string> versions() {
  return {"stan_version_major = " + stan::MAJOR_VERSION, "stan_version_minor = " + stan::MINOR_VERSION,
          "stan_version_patch = " + stan::PATCH_VERSION};
}

// What sample and optimize both start from. `init` is a radius or a JSON file.
struct Start {
  explicit Start(const Arguments& args) : seed(args.number("seed")), chain(args.number("id")) {
    const std::string& init = args.text("init");
    const bool is_radius = init.find_first_not_of("0123456789.") == std::string::npos;
    radius = is_radius ? args.number("init") : 2;
    values = is_radius ? std::make_unique<stan::io::empty_var_context>() : read_json(init);
  }
  unsigned int seed, chain;
  double radius;
  std::unique_ptr<stan::io::var_context> values;
  stan::callbacks::interrupt interrupt;
  stan::callbacks::stream_logger logger{std::cout, std::cout, std::cout, std::cerr, std::cerr};
  stan::callbacks::writer unused;
};

int sample_at_fixed_step(model_base& model, const Arguments& args, CsvWriter& csv) {
  namespace util = stan::services::util;
  Start start(args);
  stan::rng_t random = util::create_rng(start.seed, start.chain);
  std::vector<double> point =
      util::initialize(model, *start.values, random, start.radius, false, start.logger, start.unused);
  darma::whitened_nuts<model_base, stan::rng_t> sampler(model, random);
  sampler.set_nominal_stepsize(args.number("stepsize"));
  sampler.set_max_depth(args.number("max_depth"));
  util::run_sampler(sampler, model, point, args.number("num_warmup"), args.number("num_samples"),
                    args.number("thin"), args.number("refresh"), args.number("save_warmup") != 0, random,
                    start.interrupt, start.logger, csv, start.unused);
  return 0;
}

int sample(model_base& model, const Arguments& args, CsvWriter& csv) {
  if (args.text("metric") == "unit_e" && !args.number("engaged"))
    return sample_at_fixed_step(model, args, csv);
  Start start(args);
  const auto run = [&](auto service, auto... adaptation) {
    return service(model, *start.values, start.seed, start.chain, start.radius,
                   int(args.number("num_warmup")), int(args.number("num_samples")), int(args.number("thin")),
                   args.number("save_warmup") != 0, int(args.number("refresh")), args.number("stepsize"), 0.,
                   int(args.number("max_depth")), adaptation..., start.interrupt, start.logger, start.unused,
                   csv, start.unused);
  };
  namespace services = stan::services::sample;
  const double delta = args.number("delta"), gamma = 0.05, kappa = 0.75, t0 = 10;
  if (args.text("metric") == "unit_e")
    return run([](auto&&... all) { return services::hmc_nuts_unit_e_adapt(all...); }, delta, gamma, kappa,
               t0);
  if (args.text("metric") == "diag_e")
    return run([](auto&&... all) { return services::hmc_nuts_diag_e_adapt(all...); }, delta, gamma, kappa, t0,
               75u, 50u, 25u);
  throw std::invalid_argument("The metric must be unit_e or diag_e.");
}

int optimize(model_base& model, const Arguments& args, CsvWriter& csv) {
  Start start(args);
  return stan::services::optimize::lbfgs<model_base, true>(
      model, *start.values, start.seed, start.chain, start.radius, args.number("history_size"), 1e-3,
      args.number("tol_obj"), args.number("tol_rel_obj"), 1e-8, args.number("tol_rel_grad"), 1e-8,
      args.number("iter"), false, 0, start.interrupt, start.logger, start.unused, csv);
}

// One row of the log density and its gradient for each row of `params_r`. With `generated=1`, which
// CmdStan lacks, the point and its generated quantities take the gradient's place.
int log_prob(model_base& model, const Arguments& args, CsvWriter& csv) {
  const std::vector<double> flat = read_json(args.text("unconstrained_params"))->vals_r("params_r");
  const size_t size = model.num_params_r();
  if (flat.size() % size) throw std::invalid_argument("params_r has the wrong length.");
  const Eigen::Map<const Eigen::MatrixXd> points(flat.data(), flat.size() / size, size);

  std::vector<std::string> names;
  const bool generated = args.number("generated") != 0;
  if (generated) {
    model.constrained_param_names(names);
  } else {
    model.unconstrained_param_names(names, false, false);
    for (std::string& name : names) name = "g_" + name;
  }
  names.insert(names.begin(), "lp__");
  csv(names);

  std::chrono::duration<double> spent{};
  std::vector<double> row(names.size());
  stan::rng_t unused;
  for (Eigen::Index i = 0; i < points.rows(); ++i) {
    Eigen::VectorXd point = points.row(i), gradient;
    const auto began = std::chrono::steady_clock::now();
    stan::model::gradient(model, point, row[0], gradient);
    spent += std::chrono::steady_clock::now() - began;
    Eigen::VectorXd& written = gradient;
    if (generated) model.write_array(unused, point, written);
    std::copy_n(written.data(), written.size(), row.begin() + 1);
    csv(row);
  }
  csv("gradient_seconds = " + std::to_string(spent.count()));
  return 0;
}

int run(const Arguments& args) {
  const std::string& method = args.text("method");
  if (method == "info") {
    for (const std::string& line : versions()) std::cout << line << '\n';
    std::cout << "STAN_THREADS=false\nnuts = whitened\nkernel = " << (darma::use_avx2() ? "avx2" : "portable")
              << '\n';
    return 0;
  }
  const std::unique_ptr<model_base> model(
      &new_model(*read_json(args.text("data_file")), args.number("seed"), &std::cout));
  CsvWriter csv(args.text("output_file"));
  for (const std::string& line : versions()) csv(line);
  csv("model = " + model->model_name());
  for (const auto& [name, value] : args.all()) csv(name + " = " + value);

  const std::map<std::string, decltype(&sample)> methods = {
      {"sample", sample}, {"optimize", optimize}, {"log_prob", log_prob}};
  if (!methods.count(method)) throw std::invalid_argument("Unknown method: " + method);
  const int code = methods.at(method)(*model, args, csv);
  csv.close();
  return code;
}

}  // namespace

int main(int count, char** words) {
#ifdef __linux__
  // No chain outlives its worker. Elsewhere the next line of progress ends it, by SIGPIPE.
  prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
  try {
    return run(Arguments(count, words));
  } catch (const std::exception& error) {
    std::cerr << "Exception: " << error.what() << '\n';
    return 70;
  }
}
