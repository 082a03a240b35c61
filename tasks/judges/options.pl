# Reads a JSON list of cases, and prints Getopt::Long's version and then its answer to each, one a line:
# 0 for a refusal, else [[the value of each spec, or null], the arguments left...].
use strict;
use warnings;
use Getopt::Long ();
use JSON::PP ();

delete $ENV{POSIXLY_CORRECT};
Getopt::Long::Configure('default');
my $json = JSON::PP->new->utf8->canonical;

sub as_text {
    my ($value) = @_;
    return undef unless defined $value;
    return [map {"$_"} @$value] if ref $value eq 'ARRAY';
    return {map { $_ => "$value->{$_}" } keys %$value} if ref $value eq 'HASH';
    return "$value";
}

print "$Getopt::Long::VERSION\n";
for my $case (@{ $json->decode(do { local $/; <STDIN> }) }) {
    my (%values, @names);
    for my $spec (@{ $case->{specs} }) {
        my ($name) = $spec->[0] =~ /(\w[-\w]*)/;
        push @names, $name;
        $values{$name} = $spec->[1];
    }
    my @config = (qw(bundling no_ignore_case no_auto_abbrev), $case->{passThrough} ? 'pass_through' : ());
    my @args = @{ $case->{args} };
    local $SIG{__WARN__} = sub { };
    my $accepted = Getopt::Long::Parser->new(config => \@config)
        ->getoptionsfromarray(\@args, \%values, map { $_->[0] } @{ $case->{specs} });
    print $accepted ? $json->encode([[map { as_text($values{$_}) } @names], map {"$_"} @args]) : 0, "\n";
}
