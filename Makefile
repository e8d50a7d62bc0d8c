# make              build, run the cases in pipeline/, and print their table
# make test         run the tests
# make MESH=path    prepare your own mesh; UNITS, FIBERS, TAGS and EDGE_LENGTH are optional
#                   a label image or a closed surface needs CHAMBER, and takes LABELS, LGE_IMAGE and LANDMARKS
# make human        run the ventricle of human cells, which has three tissues to train
# make validate     compare with the monodomain model: the panels' table, then the paper's cases (long)
# make bench        time it beside Mmg and other solvers (long); BENCH holds its options

CARGO ?= cargo
# One profile for everything, so that the dependencies are compiled once.
PROFILE ?= release
OUT ?= outputs
PAPER_CASES := $(addprefix pipeline/,square_scar.toml ventricle.toml square_spiral.toml atrium.toml)
HUMAN_CASE := pipeline/thick_ventricle_human.toml
CASES ?= $(PAPER_CASES) $(filter-out $(PAPER_CASES) $(HUMAN_CASE),$(sort $(wildcard pipeline/*.toml)))
PANELS := $(dir $(wildcard pipeline/panels/*/expected.csv))
EIKOMESH_PYTHON ?= python3

# Setting EIKOMESH to a program uses it instead of building one.
ifndef EIKOMESH
EIKOMESH := $(or $(CARGO_TARGET_DIR),target)/$(patsubst dev,debug,$(PROFILE))/eikomesh
BUILD := build
endif

# Recipes read paths from the environment, so that spaces and quotes in them stay text.
export EIKOMESH OUT MESH UNITS FIBERS TAGS EDGE_LENGTH CHAMBER LABELS LGE_IMAGE LANDMARKS

# Each mesh gets a study of its name. If another mesh has that name, it takes in the mesh's folders too.
.PHONY: all build test human validate bench clean

all: $(BUILD)
ifdef MESH
	@case "$$MESH" in "~/"*) MESH=$$HOME/$${MESH#"~/"} ;; esac; \
	name=$$(basename -- "$$MESH"); stem=$${name%.gz}; study="$$OUT/$${stem%.*}"; \
	place=$$(cd -- "$$(dirname -- "$$MESH")" && pwd -P); mesh=$$place/$$name; \
	while [ -e "$$study/.mesh" ] && [ "$$(cat "$$study/.mesh")" != "$$mesh" ]; do \
		study="$$OUT/$${place##*/}-$${study##*/}"; place=$${place%/*}; done; \
	"$$EIKOMESH" init "$$study" --force --mesh="$$MESH" \
		$${CHAMBER:+"--chamber=$$CHAMBER"} $${LABELS:+"--labels=$$LABELS"} \
		$${LGE_IMAGE:+"--lge-image=$$LGE_IMAGE"} $${LANDMARKS:+"--landmarks=$$LANDMARKS"} \
		$${UNITS:+"--units=$$UNITS"} $${FIBERS:+"--fibers=$$FIBERS"} $${TAGS:+"--tags=$$TAGS"} && \
	printf %s "$$mesh" > "$$study/.mesh" && \
	"$$EIKOMESH" run "$$study/case.toml" --out "$$OUT" $${EDGE_LENGTH:+"--set=mesh.edge_length=$$EDGE_LENGTH"}
else
	@"$$EIKOMESH" run $(CASES) --out "$$OUT"
endif

build:
	$(CARGO) build --locked --profile $(PROFILE)

test:
	$(CARGO) test --locked --profile $(PROFILE)

human: $(BUILD)
	@"$$EIKOMESH" run $(HUMAN_CASE) --out "$$OUT"

validate: $(BUILD)
	@"$(EIKOMESH_PYTHON)" pipeline/panels/score.py $(PANELS) --program "$$EIKOMESH" --out "$$OUT/panels"
	@"$$EIKOMESH" validate $(PAPER_CASES) --set monodomain.as_in_paper=true --out "$$OUT"

bench: $(BUILD)
	@"$(EIKOMESH_PYTHON)" benches/bench.py --binary "$$EIKOMESH" $(BENCH)

clean:
	rm -rf outputs
