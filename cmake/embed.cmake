# Text files that are built into the program. Each becomes a C++ string literal in generated/ of the build folder.

# Reads a source file into VARIABLE, and configures again when it changes.
function(mase_read path variable)
  file(READ ${PROJECT_SOURCE_DIR}/${path} text)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${path})
  set(${variable} "${text}" PARENT_SCOPE)
endfunction()

function(mase_write_literal name text)
  set(output ${PROJECT_BINARY_DIR}/generated/${name})
  # By way of a copy, which is touched only if it differs.
  file(WRITE ${output}.new "R\"embedded(${text})embedded\"\n")
  configure_file(${output}.new ${output} COPYONLY)
endfunction()

# Each {{NAME.css}} or {{NAME.js}} in the report's page gives way to the file of that name beside it.
function(mase_embed_page)
  mase_read(src/report/page/page.html text)
  string(REGEX MATCHALL "[a-z_]+\\.(css|js)}}" parts "${text}")
  foreach(part ${parts})
    string(REPLACE "}}" "" part ${part})
    mase_read(src/report/page/${part} content)
    string(REPLACE "{{${part}}}" "${content}" text "${text}")
  endforeach()
  mase_write_literal(report_page.inc "${text}")
endfunction()

# The examples, with the paths that they have where `mase example` writes them.
function(mase_embed_example)
  mase_read(configs/example.yaml scenario)
  string(REPLACE configs/example.yaml scenario.yaml scenario "${scenario}")
  string(REPLACE ../data/ "" scenario "${scenario}")
  mase_write_literal(example_scenario.inc "${scenario}")
  mase_read(data/village.dss feeder)
  mase_write_literal(example_feeder.inc "${feeder}")
  foreach(name scenario.yaml feeder.dss export.csv meters.csv substation.csv)
    mase_read(examples/first-estimate/${name} text)
    get_filename_component(stem ${name} NAME_WE)
    mase_write_literal(first_estimate_${stem}.inc "${text}")
  endforeach()
endfunction()
