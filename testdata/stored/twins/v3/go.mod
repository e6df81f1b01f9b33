module v3

go 1.26.0

require github.com/gotm-dev/gotm v0.0.0

replace github.com/gotm-dev/gotm => ../../../..
