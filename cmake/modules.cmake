# What every target is compiled with.
add_library(mase_settings INTERFACE)
target_include_directories(mase_settings INTERFACE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(mase_settings INTERFACE OMPI_SKIP_MPICXX MASE_VERSION="${PROJECT_VERSION}")
target_compile_options(mase_settings INTERFACE -Wall -Wextra -Wpedantic -Wshadow -Wno-sign-compare -fno-math-errno)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # GCC 12 raises these falsely, inside its own AVX-512 headers and containers.
  target_compile_options(mase_settings INTERFACE -Wno-maybe-uninitialized -Wno-uninitialized -Wno-array-bounds
    -Wno-restrict -Wno-stringop-overflow -Wno-stringop-overread)
endif()
if(CMAKE_UNITY_BUILD AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # In a unity build GCC takes the sources for headers.
  target_compile_options(mase_settings INTERFACE -Wno-subobject-linkage)
endif()
if(MASE_NATIVE)
  target_compile_options(mase_settings INTERFACE -march=native)
else()
  # Wide vectors are passed only between inlined functions: see linalg/instruction_set.hpp.
  target_compile_options(mase_settings INTERFACE -Wno-psabi)
endif()
if(MASE_WERROR)
  target_compile_options(mase_settings INTERFACE -Werror)
endif()

# Adds to the list `reached` the folders of those modules among `links`, and of all that they pass on.
function(mase_reach reached)
  foreach(link ${ARGN})
    if(TARGET ${link} AND link MATCHES "^mase_" AND NOT link STREQUAL mase_settings)
      get_target_property(passed_on ${link} MASE_FOLDERS)
      list(APPEND ${reached} ${passed_on})
    endif()
  endforeach()
  list(REMOVE_DUPLICATES ${reached})
  set(${reached} ${${reached}} PARENT_SCOPE)
endfunction()

# mase_module(FOLDER LINKS...) makes a library from the sources in src/FOLDER. That of methods/wls is mase_wls.
function(mase_module folder)
  get_filename_component(name ${folder} NAME)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${folder}/*.[ch]pp)
  if(folder STREQUAL methods)
    list(FILTER sources INCLUDE REGEX "/methods/[^/]*$")
  endif()
  add_library(mase_${name} STATIC ${sources} ${name}.checked)
  target_link_libraries(mase_${name} PUBLIC mase_settings ${ARGN})

  # The build fails if a source includes a header of a module that this one does not link.
  cmake_parse_arguments(links "" "" "PUBLIC;PRIVATE" ${ARGN})
  set(folders ${folder})
  mase_reach(folders ${links_PUBLIC})
  set_target_properties(mase_${name} PROPERTIES MASE_FOLDERS "${folders}")
  mase_reach(folders ${links_PRIVATE})
  set(script ${PROJECT_SOURCE_DIR}/cmake/check_includes.cmake)
  add_custom_command(OUTPUT ${name}.checked DEPENDS ${sources} ${script} COMMENT "Checking what ${folder} includes" VERBATIM
    COMMAND ${CMAKE_COMMAND} -DMODULE=${folder} "-DALLOWED=${folders}" "-DSOURCES=${sources}" -P ${script}
    COMMAND ${CMAKE_COMMAND} -E touch ${name}.checked)

  # It goes into the shared library too.
  set_target_properties(mase_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON LINKER_LANGUAGE CXX)
  target_compile_options(mase_${name} PRIVATE -fno-semantic-interposition)
endfunction()
