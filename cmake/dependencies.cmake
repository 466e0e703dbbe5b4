# Every library comes from the system; scripts/setup names the Debian packages.
if(MASE_MPI AND SKBUILD)
  find_package(MPI COMPONENTS C CXX)  # pip installs without it too
elseif(MASE_MPI)
  find_package(MPI REQUIRED COMPONENTS C CXX)
endif()
# Eigen 5 refuses a request for 3.4, and 3.4 one for a range of versions.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "mase needs Eigen 3.4 or later, and ${Eigen3_DIR} has ${Eigen3_VERSION}")
endif()
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
find_package(Boost 1.71 REQUIRED COMPONENTS context program_options)
find_package(cereal REQUIRED)
find_package(date REQUIRED)
find_package(EXPAT REQUIRED)
find_package(FastFloat REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)

# mase_find_plain(NAME HEADER LIBRARY) makes the target NAME::NAME of a library without a CMake package.
function(mase_find_plain name header library)
  find_path(${name}_INCLUDE_DIR ${header} PATH_SUFFIXES suitesparse REQUIRED)
  find_library(${name}_LIBRARY ${library} REQUIRED)
  add_library(${name}::${name} UNKNOWN IMPORTED)
  set_target_properties(${name}::${name} PROPERTIES
    IMPORTED_LOCATION ${${name}_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${${name}_INCLUDE_DIR})
endfunction()

# SuiteSparse before version 7 has none, nor have libdeflate, METIS and RE2 as Debian builds them.
mase_find_plain(AMD amd.h amd)
mase_find_plain(CAMD camd.h camd)
mase_find_plain(DEFLATE libdeflate.h deflate)
mase_find_plain(METIS metis.h metis)
mase_find_plain(RE2 re2/re2.h re2)
# Debian's package of libzip fails unless its command-line tools are installed too.
mase_find_plain(ZIP zip.h zip)
