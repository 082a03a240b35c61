#!/usr/bin/env perl
# Prints what the real Template Toolkit gives for each template of a corpus, one JSON value a line:
#   perl tasks/judges/record-templates.pl tasks/judges/templates.txt > tests/records/templates.jsonl
# An object sets the variables. An array is a template, its output (null for an error), and the name of
# the deliberate difference if the corpus gives one.
use strict;
use warnings;
use utf8;
use open qw(:std :encoding(UTF-8));
use JSON::PP;
use POSIX qw(setlocale LC_ALL);
use Template;

# The case filters follow the locale.
setlocale(LC_ALL, 'C.UTF-8') or die "the locale C.UTF-8 is missing\n";

my $json = JSON::PP->new->canonical;
my $variables = '{}';

# Perl uses Unicode's rules only on strings that are marked as characters.
sub as_characters {
  my ($value) = @_;
  return [map { as_characters($_) } @$value] if ref $value eq 'ARRAY';
  return {map { $_ => as_characters($value->{$_}) } keys %$value} if ref $value eq 'HASH';
  utf8::upgrade($value);
  return $value;
}

while (my $line = <>) {
  chomp $line;
  next if $line =~ /^(#|$)/;
  if ($line =~ /^@ (.*)/) {
    $variables = $1;
    print $json->encode($json->decode($variables)), "\n";
    next;
  }
  my @difference = $line =~ s/^≠ ([\w-]+) // ? ("$1") : ();
  (my $template = $line) =~ tr/⏎⇥/\n\t/;
  my $output = '';
  local $SIG{__WARN__} = sub { };
  Template->new->process(\"$template", as_characters($json->decode($variables)), \$output) or undef $output;
  $output =~ s/\b(ARRAY|HASH|CODE)\(0x[0-9a-f]+\)/$1(0x…)/g if defined $output;
  print $json->encode([$template, $output, @difference]), "\n";
}
