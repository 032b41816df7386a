; A resident program that makes DOS fail on demand, since DOSBox's drives never do. Assemble with one of:
;
;   -DBAD_SECTOR=n  reads that touch that sector of a file fail as a worn floppy's do
;   -DDOOR_OPENS=n  the first such read finds the drive not ready
;   -DDISK_FULL=n   the nth write to a file falls short
;   -DCTRL_C=n      Ctrl-C is pressed during it

        cpu     8086
        org     100h

FIRST_FILE      equ 5
NOT_READY       equ 2
DATA_ERROR      equ 4
%ifdef BAD_SECTOR
%define SECTOR  BAD_SECTOR
%elifdef DOOR_OPENS
%define SECTOR  DOOR_OPENS
%elifdef DISK_FULL
%define WRITES  DISK_FULL
%else
%define WRITES  CTRL_C
%endif

        mov     ax, 3521h
        int     21h
        mov     [real_dos], bx
        mov     [real_dos + 2], es
        mov     dx, hook
        mov     ax, 2521h
        int     21h
        mov     dx, program_end
        int     27h

real_dos        dd 0
count           dw 0

hook:   cmp     bx, FIRST_FILE
        jb      .pass
%ifdef SECTOR
        cmp     ah, 3Fh
        jne     .pass
        call    misses_sector
        jc      .pass
        push    di
        mov     di, DATA_ERROR
%ifdef DOOR_OPENS
        mov     di, NOT_READY
        mov     word [cs:count], 1
%endif
        int     24h
        pop     di
        mov     ax, 5
        stc
        sti
        retf    2
%else
        cmp     ah, 40h
        jne     .pass
        inc     word [cs:count]
        cmp     word [cs:count], WRITES
        jne     .pass
%ifdef DISK_FULL
        xor     ax, ax
        sti
        retf    2
%else
        int     23h
%endif
%endif
.pass:  jmp     far [cs:real_dos]

%ifdef SECTOR
; Sets carry if reading CX bytes from handle BX is to succeed.
misses_sector:
        push    ax
        push    dx
        push    cx
        xor     cx, cx
        xor     dx, dx
        mov     ax, 4201h
        int     21h
        pop     cx
        or      dx, [cs:count]
        neg     dx
        jc      .done
        cmp     ax, (SECTOR + 1) * 512
        cmc
        jc      .done
        add     ax, cx
        cmp     ax, SECTOR * 512 + 1
.done:  pop     dx
        pop     ax
        ret
%endif
program_end:
