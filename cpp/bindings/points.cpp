#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include <wafom/detail/net/point_writer.hpp>
#include <wafom/detail/variables/column_map.hpp>
#include <wafom/detail/variables/normal.hpp>
#include <wafom/nested_points.hpp>

#include "bindings.hpp"

namespace wafom::bindings {
namespace {

using detail::PointWriter;
using detail::Word;

template <class Value, bool Normal>
constexpr detail::PointMap<Value> point_map() {
  if constexpr (Normal) {
    return detail::normal_quantiles;
  } else {
    return nullptr;
  }
}

/// Plain arrays, whose type and layout the caller has checked: a conversion would take longer than
/// a small draw.
template <class Value, bool Normal>
void write(const PointWriter<Value>& writer, py::array out, const std::optional<py::array>& shifts,
           Word start, Word count, int workers) {
  const auto* words = shifts ? static_cast<const Word*>(shifts->data()) : nullptr;
  const Word size = shifts ? shifts->size() : writer.s();
  if (shifts) detail::require_shifts_fit(words, size, writer.digits());
  auto* data = static_cast<Value*>(out.mutable_data());
  const py::gil_scoped_release release;
  writer.write(words, size / writer.s(), start, count, data, interruptible(workers),
               point_map<Value, Normal>());
}

template <bool Normal>
void write_nested(const PointWriter<Word>& writer, py::array out, Word seed, Word start, Word count,
                  int workers) {
  void* data = out.mutable_data();
  const bool doubles = out.itemsize() == sizeof(double);
  const py::gil_scoped_release release;
  const RunOptions run = interruptible(workers);
  if (doubles) {
    detail::write_nested(writer, seed, nullptr, start, count, static_cast<double*>(data), run,
                         point_map<double, Normal>());
  } else {
    detail::write_nested(writer, seed, nullptr, start, count, static_cast<float*>(data), run,
                         point_map<float, Normal>());
  }
}

/// Draws from a shifted net, and remembers where the last draw ended, so that the next point costs
/// one pass. It keeps the GIL, which guards its state, and so is for small draws only.
template <class Real>
class Cursor {
 public:
  Cursor(const DigitalNet& net, std::vector<Word> shift)
      : writer_(net, false), shift_(std::move(shift)), state_(net.s()) {
    seek(0);
  }

  template <bool Normal>
  py::array_t<Real> draw(Word start, py::ssize_t count) {
    py::array_t<Real> out({count, static_cast<py::ssize_t>(state_.size())});
    if (start != next_) seek(start);
    next_ = start + count;
    writer_.walk(state_.data(), start, next_, out.mutable_data());
    if constexpr (Normal) detail::normal_quantiles(out.data(), out.mutable_data(), out.size());
    return out;
  }

 private:
  void seek(Word index) {
    writer_.seek(shift_.empty() ? nullptr : shift_.data(), index, state_.data());
  }

  PointWriter<Real> writer_;
  std::vector<Word> shift_;
  std::vector<typename PointWriter<Real>::Code> state_;
  Word next_ = 0;
};

template <class Real>
void bind_cursor(py::module_& module, const char* name) {
  py::class_<Cursor<Real>>(module, name)
      .def(py::init<const DigitalNet&, std::vector<Word>>())
      .def("draw", &Cursor<Real>::template draw<false>)
      .def("draw_normal", &Cursor<Real>::template draw<true>);
}

template <class Value>
py::class_<PointWriter<Value>> bind_writer(py::module_& module, const char* name) {
  return py::class_<PointWriter<Value>>(module, name)
      .def(py::init<const DigitalNet&, bool>())
      .def("write", &write<Value, false>);
}

py::array_t<Word> random_shifts(const DigitalNet& net, Word seed, py::ssize_t count) {
  py::array_t<Word> shifts(count * net.s());
  detail::draw_shifts(detail::shift_seed(net, seed), net.digits(), shifts.mutable_data(),
                      shifts.size());
  return shifts;
}

using RealArray = py::array_t<double, py::array::c_style | py::array::forcecast>;

/// Applies a function of (from, to, size) to an array of any shape.
template <class Map>
RealArray mapped(const RealArray& x, const Map& map) {
  RealArray out(std::vector<py::ssize_t>(x.shape(), x.shape() + x.ndim()));
  const double* from = x.data();
  double* to = out.mutable_data();
  const auto size = static_cast<std::size_t>(x.size());
  {
    const py::gil_scoped_release release;
    map(from, to, size);
  }
  return out;
}

std::vector<double> entries(const RealArray& x) { return {x.data(), x.data() + x.size()}; }

/// Each row of `columns` has the fields of a Column, in their order.
detail::ColumnMap column_map(const RealArray& columns, bool to_scores,
                             std::shared_ptr<detail::QuantileTable> table) {
  std::vector<detail::Column> all;
  for (py::ssize_t j = 0; j < columns.shape(0); ++j) {
    const auto at = [&](int field) { return columns.at(j, field); };
    all.push_back({static_cast<std::size_t>(at(0)), static_cast<std::size_t>(at(1)), at(2), at(3),
                   at(4), at(5), at(6)});
  }
  return {std::move(all), to_scores, std::move(table)};
}

bool apply_map(const detail::ColumnMap& map, const RealArray& points,
               py::array_t<double, py::array::c_style> out) {
  const py::ssize_t rows = points.shape(0);
  if (out.shape(0) != rows) throw std::invalid_argument("the arrays differ in their rows");
  const py::ssize_t s = points.shape(1);
  const py::ssize_t d = out.shape(1);
  double* to = out.mutable_data();
  const py::gil_scoped_release release;
  return map.apply(points.data(), s, to, d, rows);
}

void bind_variables(py::module_& module) {
  using detail::Pieces, detail::QuantileTable, detail::Steps;
  module.def("normal_quantile",
             [](const RealArray& u) { return mapped(u, point_map<double, true>()); });
  py::class_<QuantileTable, std::shared_ptr<QuantileTable>>(module, "QuantileTable")
      .def("look_up", [](const QuantileTable& table, const RealArray& x) {
        return mapped(x, [&](auto... arguments) { table.look_up(arguments...); });
      });
  py::class_<Pieces, QuantileTable, std::shared_ptr<Pieces>>(module, "Pieces")
      .def(py::init(
          [](const RealArray& rows, double density) { return Pieces(entries(rows), density); }));
  py::class_<Steps, QuantileTable, std::shared_ptr<Steps>>(module, "Steps")
      .def(py::init([](const RealArray& edges, const RealArray& values) {
        return Steps(entries(edges), entries(values));
      }));
  py::class_<detail::ColumnMap>(module, "ColumnMap")
      .def(py::init(&column_map))
      .def("apply", &apply_map, py::arg("points"), py::arg("out").noconvert());
  module.attr("PIECE_TERMS") = detail::piece_terms;
}

}  // namespace

void bind_points(py::module_& module) {
  bind_writer<double>(module, "DoubleWriter").def("write_normal", &write<double, true>);
  bind_writer<float>(module, "FloatWriter").def("write_normal", &write<float, true>);
  bind_writer<Word>(module, "IntegerWriter")
      .def("write_nested", &write_nested<false>)
      .def("write_nested_normal", &write_nested<true>);
  bind_cursor<double>(module, "DoubleCursor");
  bind_cursor<float>(module, "FloatCursor");
  bind_variables(module);
  module.def("random_shifts", &random_shifts);
  module.def("shift_seed", &detail::shift_seed);
}

}  // namespace wafom::bindings
