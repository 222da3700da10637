// Numbers and arrays of numbers by name. Stan's own reader takes as long as 200 gradients.
#pragma once

#include <rapidjson/document.h>

#include <fstream>
#include <memory>
#include <sstream>
#include <stan/io/array_var_context.hpp>

namespace darma {

template <class Number>
struct Variables {
  std::vector<std::string> names;
  std::vector<Number> values;
  std::vector<std::vector<size_t>> shapes;

  void add(const char* name, const std::vector<size_t>& shape, const std::vector<double>& cells) {
    names.push_back(name), shapes.push_back(shape);
    values.insert(values.end(), cells.begin(), cells.end());
  }
};

// Stan wants the first index fastest. Returns whether all the numbers are integers.
inline bool flatten(const rapidjson::Value& value, const size_t* shape, const size_t* end, size_t stride,
                    double* to) {
  if (shape == end) {
    if (!value.IsNumber()) throw std::invalid_argument("The data hold something that is no number.");
    *to = value.GetDouble();
    return value.IsInt();
  }
  if (!value.IsArray() || value.Size() != *shape) throw std::invalid_argument("An array is ragged.");
  bool whole = true;
  for (size_t i = 0; i < *shape; ++i)
    whole &= flatten(value[i], shape + 1, end, stride * *shape, to + i * stride);
  return whole;
}

inline std::unique_ptr<stan::io::var_context> read_json(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  rapidjson::Document document;
  document.Parse<rapidjson::kParseFullPrecisionFlag | rapidjson::kParseNanAndInfFlag>(text.str().c_str());
  if (document.HasParseError() || !document.IsObject()) throw std::invalid_argument("Cannot read " + path);

  Variables<double> reals;
  Variables<int> integers;
  for (const auto& member : document.GetObject()) {
    std::vector<size_t> shape;
    size_t size = 1;
    for (const rapidjson::Value* inner = &member.value; size && inner->IsArray(); inner = inner->Begin())
      shape.push_back(inner->Size()), size *= inner->Size();
    std::vector<double> cells(size);
    if (flatten(member.value, shape.data(), shape.data() + shape.size(), 1, cells.data()))
      integers.add(member.name.GetString(), shape, cells);
    else
      reals.add(member.name.GetString(), shape, cells);
  }
  return std::make_unique<stan::io::array_var_context>(reals.names, reals.values, reals.shapes,
                                                       integers.names, integers.values, integers.shapes);
}

}  // namespace darma
