#pragma once

#include <functional>
#include <memory>
#include <type_traits>
#include <utility>

/**
 * The generalized skew-Hermitian triangular splitting (GSTS) for saddle-point
 * systems `[M E; -E* 0]` with M Hermitian positive definite and E of any rank.
 */
namespace GSTS
{
  /**
   * The action of a matrix, a preconditioner or an inner solver on a vector.
   *
   * It is made from any object with `vmult(dst, src)`, or from a function
   * `(dst, src)`. A named object is referred to and must outlive the Operator; a
   * temporary or a function is kept. Unlike dealii::LinearOperator it needs no
   * knowledge of its range and domain.
   */
  template <typename VectorType>
  class Operator
  {
    template <typename T, typename = void>
    struct HasVmult : std::false_type
    {
    };

    template <typename T>
    struct HasVmult<T,
                    decltype(void(std::declval<const T &>().vmult(
                      std::declval<VectorType &>(), std::declval<const VectorType &>())))>
      : std::true_type
    {
    };

  public:
    /// An empty operator, to be assigned to.
    Operator() = default;

    /// Wrap @p source, an object with `vmult` or a function.
    template <typename Source,
              typename Plain = std::decay_t<Source>,
              typename       = std::enable_if_t<!std::is_same_v<Plain, Operator>>>
    Operator(Source &&source) // NOLINT(bugprone-forwarding-reference-overload)
    {
      if constexpr (!HasVmult<Plain>::value)
        action = std::forward<Source>(source);
      else if constexpr (std::is_lvalue_reference_v<Source>)
        action = [&source](VectorType &dst, const VectorType &src) {
          source.vmult(dst, src);
        };
      else
        *this = owning(std::make_shared<Plain>(std::forward<Source>(source)));
    }

    /// An operator that shares the ownership of @p object.
    template <typename T>
    static Operator owning(std::shared_ptr<T> object)
    {
      return [object = std::move(object)](VectorType &dst, const VectorType &src) {
        object->vmult(dst, src);
      };
    }

    /// Overwrite @p dst with the action on @p src.
    void vmult(VectorType &dst, const VectorType &src) const
    {
      action(dst, src);
    }

    /// Whether anything is wrapped.
    explicit operator bool() const
    {
      return static_cast<bool>(action);
    }

  private:
    std::function<void(VectorType &, const VectorType &)> action;
  };
} // namespace GSTS
