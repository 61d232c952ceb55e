-- Redis refuses to start this script whenever it would refuse a batch.
return 1
