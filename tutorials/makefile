# A makefile in PETSc's style, for an installed chasebse: make ex1_dense
# It needs SLEPC_DIR and PETSC_DIR, and chasebse's lib/pkgconfig in PKG_CONFIG_PATH.
CPPFLAGS += $(shell pkg-config --cflags chasebse)
LDLIBS_CHASEBSE := $(shell pkg-config --libs chasebse)

include $(SLEPC_DIR)/lib/slepc/conf/slepc_common

LDLIBS := $(LDLIBS_CHASEBSE) $(LDLIBS)
