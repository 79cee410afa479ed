// Products with the stored matrix. BLAS reorders the matrix in every call, which costs as much as
// multiplying it by 40 columns. On x86 processors packed.cpp does that once, and oneDNN does it for BF16.
#include "backend/formulas.hpp"
#include "backend/host/host.hpp"
#include "backend/host/packed.hpp"
#include "backend/host/strips.hpp"

#if defined(CHASEBSE_HAVE_DNNL)
  #include <oneapi/dnnl/dnnl.hpp>
#endif

namespace chasebse {
namespace {

class BlasPanel final : public Panel {
public:
  BlasPanel(Backend &backend, const Block &M) : backend(backend), M(backend.duplicate(M, M.type)) {}
  void multiplyAdd(const Block &X, const Block &Y) override { backend.multiply(Field::Real, false, 1, M, X, 1, Y); }

private:
  Backend &backend;
  Block M;
};

#if defined(CHASEBSE_HAVE_DNNL)
using Data = dnnl::memory::data_type;

// oneDNN is row-major, so it sees Y^T += X^T M^T. It caches the kernels that it generates.
class DnnlPanel final : public Panel {
public:
  DnnlPanel(Backend &backend, const Block &M) :
      backend(backend), layout({M.cols, M.rows}, data, dnnl::memory::format_tag::any)
  {
    constexpr Index typicalColumns = 64;
    layout = describe(M.cols, M.rows, typicalColumns).weights_desc();
    stored = backend.block((Index(layout.get_size()) + 3) / 4, 1, Type::Float);
    convert(plain(M, Data::f32), M.data, layout, stored.data);
  }

  void multiplyAdd(const Block &X, const Block &Y) override
  {
    const Block input = backend.block(X.rows, X.cols, Type::Float);
    convert(plain(X, Data::f32), X.data, plain(X, data), input.data);
    dnnl::matmul(describe(X.rows, Y.rows, X.cols))
        .execute(stream, {{DNNL_ARG_SRC, {plain(X, data), engine, input.data}},
                          {DNNL_ARG_WEIGHTS, {layout, engine, stored.data}},
                          {DNNL_ARG_DST, {plain(Y, Data::f32), engine, Y.data}}});
    stream.wait();
    logFlops(productFlops(Field::Real, Y.rows, Y.cols, X.rows));
  }

private:
  static dnnl::memory::desc plain(const Block &X, Data type) { return {{X.cols, X.rows}, type, {X.ld, 1}}; }

  dnnl::matmul::primitive_desc describe(Index inner, Index rows, Index cols) const
  {
    const dnnl::memory::desc X({cols, inner}, data, {inner, 1}), Y({cols, rows}, Data::f32, {rows, 1});
    dnnl::post_ops add;
    dnnl::primitive_attr attributes;
    add.append_sum();
    attributes.set_post_ops(add);
  #if DNNL_VERSION_MAJOR < 3
    return {dnnl::matmul::desc(X, layout, Y), attributes, engine};
  #else
    return {engine, X, layout, Y, attributes};
  #endif
  }

  void convert(const dnnl::memory::desc &fromLayout, void *from, const dnnl::memory::desc &toLayout, void *to)
  {
    dnnl::memory source(fromLayout, engine, from), target(toLayout, engine, to);
    dnnl::reorder(source, target).execute(stream, source, target);
    stream.wait();
  }

  static constexpr Data data = Data::bf16;
  Backend &backend;
  dnnl::engine engine{dnnl::engine::kind::cpu, 0};
  dnnl::stream stream{engine};
  dnnl::memory::desc layout;
  Block stored;
};

// Only for AVX-512 is oneDNN known to have the kernels that keep the matrix reordered.
bool useDnnl()
{
  const auto needed = static_cast<unsigned>(dnnl::cpu_isa::avx512_core);
  return (static_cast<unsigned>(dnnl::get_effective_cpu_isa()) & needed) == needed;
}
#else
bool useDnnl() { return false; }
#endif

} // namespace

// A BLAS may be built for narrower vectors than the processor has, or be held to them, which halves its rate. oneDNN
// asks the processor itself. It is row-major, so it sees C^T = B^T op(A)^T.
bool multiplyByDnnl([[maybe_unused]] bool transpose, [[maybe_unused]] double alpha, [[maybe_unused]] const Block &A,
                    const Block &B, [[maybe_unused]] double beta, const Block &C)
{
  constexpr double leastFlops = 1e9; // A smaller product does not repay the generation of the kernels.
  if (C.type != Type::Float || productFlops(Field::Real, C.rows, C.cols, B.rows) < leastFlops || !useDnnl())
    return false;
#if defined(CHASEBSE_HAVE_DNNL)
  dnnl::error::wrap_c_api(dnnl_sgemm('N', transpose ? 'T' : 'N', C.cols, C.rows, B.rows, float(alpha),
                                     B.column<float>(), B.ld, A.column<float>(), A.ld, float(beta), C.column<float>(),
                                     C.ld),
                          "A product by oneDNN has failed");
#endif
  return true;
}

Precision HostBackend::offered(Precision wish) const
{
  const bool has = wish == Precision::FP64 || (wish == Precision::BF16 && useDnnl()) ||
                   (wish == Precision::Scaled16 && set != Simd::Baseline);
  return has ? wish : Precision::FP32;
}

std::unique_ptr<Panel> HostBackend::panel(const Block &M, Precision precision, std::uint64_t stream)
{
#if defined(CHASEBSE_HAVE_DNNL)
  if (precision == Precision::BF16 && !M.empty()) return std::make_unique<DnnlPanel>(*this, M);
#endif
  if (precision == Precision::Scaled16) return integerPanel(*this, set, M, stream);
  return set == Simd::Baseline ? std::make_unique<BlasPanel>(*this, M) : packedPanel(*this, set, M);
}

// The kernel reads whole strips where they lie, and BLAS takes the rows that are left.
void HostBackend::multiplyAddFormed(const Block &M, const Block &X, const Block &Y)
{
  const Index height = stripRows(set, M.type), rows = height ? M.rows / height * height : 0;
  dispatch(M.type, [&](auto real) {
    using Real = decltype(real);
    multiplyStrips<Real>(set, {M.column<Real>(), height, M.ld, M.cols, X.column<Real>(), X.ld, Y.rowRange(0, rows)});
  });
  logFlops(productFlops(Field::Real, rows, Y.cols, M.cols));
  Backend::multiplyAddFormed(M.rowRange(rows, M.rows - rows), X, Y.rowRange(rows, M.rows - rows));
}

} // namespace chasebse
