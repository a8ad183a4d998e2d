module examples

go 1.19

require (
	github.com/dgraph-io/badger/v2 v2.2007.2
	github.com/syndtr/goleveldb v1.0.1-0.20200815110645-5c35d600f0ca
)
