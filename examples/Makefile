# `make` translates each example into build/, and does it again only when the example
# or a file that it includes has changed. `make check` decides every assertion.
# `make sweep` takes one model through SIZES. It keeps a JUnit report of the checks,
# and what each encoding costs as CSV and as a plot.
TOCSPM ?= tocspm
SIZES ?= 1..4
# They may be parted by commas or by blanks.
comma := ,
SWEEP := --sweep N=$(subst $() ,$(comma),$(strip $(SIZES)))

SOURCES := $(wildcard *.ecsp)
OUTPUTS := $(SOURCES:%.ecsp=build/%.csp)

all: $(OUTPUTS)

build/%.csp: %.ecsp | build
	$(TOCSPM) translate $< -o $@ --depfile build/$*.d

build:
	mkdir -p $@

check: $(SOURCES:%.ecsp=check-%)

check-%: %.ecsp
	$(TOCSPM) check $<

sweep: readers-writers.ecsp | build
	$(TOCSPM) check $< $(SWEEP) --format junit > build/sweep.xml
	$(TOCSPM) compare $< $(SWEEP) --format csv --svg build/sweep.svg > build/sweep.csv

clean:
	rm -rf build

-include $(OUTPUTS:.csp=.d)

.PHONY: all check sweep clean
