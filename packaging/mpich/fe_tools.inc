// In place of deal.II's fe_tools.cc. Tawara needs its numberings. Its matrices between levels of refinement are reached
// only through virtual functions that Tawara never calls, and would bring in triangulations and mappings.
#include <deal.II/fe/fe_tools.templates.h>

namespace dealii::FETools {

using Matrices = std::vector<std::vector<FullMatrix<double>>>;

#define TAWARA_NUMBERINGS(dim)                                                                 \
  template std::vector<unsigned int> hierarchic_to_lexicographic_numbering<dim>(unsigned int); \
  template std::vector<unsigned int> lexicographic_to_hierarchic_numbering<dim>(unsigned int);

#define TAWARA_LEFT_OUT(dim, spacedim)                                                              \
  template <>                                                                                       \
  void compute_embedding_matrices(const FiniteElement<dim, spacedim> &, Matrices &, bool, double) { \
    AssertThrow(false, ExcMessage("The lean deal.II has no embedding matrices."));                  \
  }                                                                                                 \
  template <>                                                                                       \
  void compute_projection_matrices(const FiniteElement<dim, spacedim> &, Matrices &, bool) {        \
    AssertThrow(false, ExcMessage("The lean deal.II has no projection matrices."));                 \
  }

TAWARA_NUMBERINGS(0)
TAWARA_NUMBERINGS(1)
TAWARA_NUMBERINGS(2)
TAWARA_NUMBERINGS(3)
TAWARA_LEFT_OUT(1, 1)
TAWARA_LEFT_OUT(2, 2)
TAWARA_LEFT_OUT(3, 3)

} // namespace dealii::FETools
